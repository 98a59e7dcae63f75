from tests.support import MODELS, run


def report(path, *arguments):
    done = run("evaluate", path, *arguments)
    assert max(map(len, done.out.splitlines())) <= 100
    return " ".join(done.out.split())


def test_the_answer_comes_first_and_claims_no_more_than_a_number():
    text = report(MODELS / "interlocking.rsm")
    assert text.index("1.8e-8 /h (18 FIT") < text.index("signaller operator 10 55.6 %")
    assert "meets the numerical target of SIL 3" in text
    assert "For the target of SIL 4, the rate must fall by more than 44.4 %" in text
    assert "not a pass" in text
    assert "occupied yes, sighted no collision 0.015 94.4 %" in text


def test_the_scenario_reaches_the_next_band():
    text = report(MODELS / "interlocking.rsm", "--scenario", "better_diagnostics")
    assert "5.5e-9 /h" in text
    assert "must fall" not in text


def test_a_certain_accident(tmp_path):
    path = tmp_path / "model.rsm"
    source = "interference i { stress = fixed(3 V); strength = uniform(1 V, 2 V) }"
    path.write_text(f"failure_mode F {{ exposure = 3 min; escalation = 1; {source} }}")
    assert "odds infinite, zone catastrophic" in report(path)


def test_a_rate_just_under_a_limit_does_not_read_as_the_limit(tmp_path):
    model = tmp_path / "model.rsm"
    model.write_text(
        "failure_mode F { exposure = 1 h; escalation = 1; hardware a { rate = 99.996 FIT } }"
    )
    assert "at 9.9996e-8 /h (99.996 FIT" in report(model)
