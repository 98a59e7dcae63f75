"""What `build` and `solve` refuse, for inputs that are drawn instead of written."""

from collections.abc import Iterable, Iterator

from railsafe_dsl.analyses.station import formulas
from railsafe_dsl.analyses.station.model import Station
from railsafe_dsl.core.language.blocks import Item
from railsafe_dsl.core.language.schema import NOT_NEGATIVE, ZERO_TO_ONE, Range
from railsafe_dsl.formulas.writing import Expr, Formula, given, greatest, least
from railsafe_dsl.protocol.method import Guard


def guards(station: Station, shunting: formulas.Shunting) -> Iterator[Guard]:
    root = station.block.path
    yield Guard(shunting.normal_moves, NOT_NEGATIVE, (*root, "engines"))
    for row, engine in enumerate(station.engines):
        path = engine.field_path("couplings_mode_off")
        yield Guard(shunting.after_coupling.at(row), ZERO_TO_ONE, path)
    for has_figures, fields in (
        (station.has_pull_up_figures, ("pull_ups", "pull_up_rate")),
        (station.has_coupling_figures, ("couplings_mode_off", "coupling_rate")),
    ):
        for item in () if has_figures else (*station.engines, *station.switches):
            for field in filter(item.has, fields):
                yield Guard(given("u", item, field), Range(0, 0), item.field_path(field))
    yield Guard(_worst_passage(station, shunting), ZERO_TO_ONE, (*root, "trains"), refuses=False)


def _worst_passage(station: Station, shunting: formulas.Shunting) -> Formula:
    """A bound on every train's probability on every switch, from the worst of each figure."""

    def written(items: Iterable[Item], field: str) -> list[Expr]:
        return [given(field, item, field) for item in items if item.has(field)]

    trains = [*station.train_items, *station.block.parts("train_types")]
    lengths, speeds, p_spads = (written(trains, field) for field in formulas.TRAIN)
    meeting = shunting.meeting(greatest(lengths), least(speeds), greatest(p_spads))
    switch = {
        field: greatest([shunting.average.get(field, 0), *written(station.switches, field)])
        for field in formulas.SWITCH
    }
    stops = station.train_items.parts("stops")
    stop = formulas.stop_time(*(greatest([0, *written(stops, field)]) for field in formulas.STOP))
    return formulas.collision(shunting.causes(meeting, switch, stop), "the worst switch")
