from tests.support import diagnostics, errors, evaluation


def write(folder, **files):
    for name, text in files.items():
        path = folder / f"{name.replace('__', '/')}.rsm"
        path.parent.mkdir(exist_ok=True)
        path.write_text(text)
    return folder / "main.rsm"


def test_paths_are_relative_to_their_file_and_a_file_counts_once(tmp_path):
    main = write(
        tmp_path,
        main='import "lib/a.rsm"\nimport "lib/../lib/b.rsm"\nrequire a + b == 3',
        lib__a='import "b.rsm"\nparam a = 2 * b\nparam spare = 1',
        lib__b="param b = 1",
    )
    assert evaluation(main).requirements()[0].holds
    assert not diagnostics(main)


def test_an_error_names_the_imported_file(tmp_path):
    (error,) = errors(write(tmp_path, main='import "a.rsm"', a="\nparam a = 1 h + 1 km"))
    assert (error.file, error.line) == (str(tmp_path / "a.rsm"), 2)


def test_a_name_in_two_files_shows_both(tmp_path):
    (error,) = errors(write(tmp_path, main='import "a.rsm"\nparam x = 1', a="param x = 2"))
    assert error.code == "E0205" and error.labels[0].span.source.name.endswith("a.rsm")


def test_a_circle_of_imports_is_shown(tmp_path):
    (error,) = errors(write(tmp_path, main='import "a.rsm"', a='import "main.rsm"'))
    assert error.code == "E0207" and error.message.count(".rsm") == 3
