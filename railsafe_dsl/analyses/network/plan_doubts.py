"""Doubts about upgrades that a plan has chosen because the model makes them look too good."""

from railsafe_dsl.analyses.network import schema
from railsafe_dsl.analyses.network.plan import Plan
from railsafe_dsl.core.diagnostics.reporting import Reporter
from railsafe_dsl.core.paths import format_name

# A crossing's own figure may pass the catalogue's by this factor and still be a typical one.
_TYPICAL = 2


def doubt_upgrades(plan: Plan, report: Reporter) -> None:
    network = plan.network
    catalogue, options = network.catalogue, network.crossings.parts("options")
    listed, costs = (
        catalogue.protections.values("p_collision"),
        catalogue.protections.values("cost"),
    )
    names = list(map(format_name, catalogue.names))
    keys = zip(
        options.parents, map(catalogue.protections.positions.get, options.names), strict=True
    )
    rows = {key: row for row, key in enumerate(keys)}
    own = {field: options.values(field) for field in ("cost", "p_collision")}
    about = [(network.block.name, result) for result in schema.OF_PLAN]

    def has_own(crossing: int, protection: int, field: str) -> bool:
        row = rows.get((crossing, protection))
        return row is not None and own[field][row] is not None

    free: dict[tuple[int, int], int] = {}
    lost: list[int] = []
    for at, (old, new) in enumerate(zip(network.installed, plan.protections, strict=True)):
        if old == new:
            continue
        if not network.cost.columns[new][at] and not has_own(at, new, "cost"):
            free.setdefault((old, new), at)
        if has_own(at, old, "p_collision") and not has_own(at, new, "p_collision"):
            typical = listed[old] * network.crossings[at].value("exposure")
            if listed[new] and network.p_collision.at(at, old) > _TYPICAL * typical:
                lost.append(at)
    for (old, new), at in free.items():
        # The catalogue itself doubts a safer protection that is cheaper.
        is_safer = listed[new] < listed[old]
        if is_safer and costs[old] == costs[new] and (old, new) not in catalogue.upgrades:
            report(
                schema.FREE_UPGRADE,
                f"`{names[new]}` costs the same as `{names[old]}`, so the plan upgrades "
                f"`{format_name(network.crossings.names[at])}` for nothing",
                network.crossings[at].place("installed"),
                f"give its price with `upgrade {names[old]} -> {names[new]} = …`",
                about=about,
            )
    for at in lost[:1]:
        old, new = network.installed[at], plan.protections[at]
        report(
            schema.LOCAL_RISK_LOST,
            f"`{format_name(network.crossings.names[at])}` has over twice the listed risk with "
            f"`{names[old]}`, but the plan counts on the listed risk with `{names[new]}`",
            options[rows[at, old]].place("p_collision"),
            "state a crossing's higher risk as its `exposure`, or give each `option` a "
            "`p_collision`",
            about=about,
        )
