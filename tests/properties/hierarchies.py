"""Random hierarchies of components, and an expander that writes them out flat.

Every piece of a model is made twice over: as its text, and as a function that gives its flat form
in a scope. The expander shares no code with the compiler.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple


@dataclass
class Scope:
    """A name stands for a flat spelling, a whole number or another scope."""

    path: tuple
    outer: "Scope | None"
    flat: "Flat"
    names: dict = field(default_factory=dict)
    made: list = field(default_factory=list)

    def __getitem__(self, path):
        first, *steps = path.split(".")
        found = self.names[first] if first in self.names else self.outer[first]
        for step in steps:
            found = found.names[step] if isinstance(found, Scope) else f"{found}.{step}"
        return found

    def binding(self, name, value):
        return Scope(self.path, self, self.flat, {name: value}, self.made)

    def declare(self, name, *results):
        path = (*self.path, name)
        self.names[name] = own = "_".join(path).replace(" ", "_")
        written = path[0] if path[0].isidentifier() else f'"{path[0]}"'
        written += "".join(f'["{step}"]' for step in path[1:])
        self.flat.paths.update({written + result: own + result for result in results})
        return own, written


@dataclass
class Flat:
    """`paths` gives each value's flat path by its nested one. `ranks` are replaced arguments."""

    ranks: dict
    lines: list = field(default_factory=list)
    paths: dict = field(default_factory=dict)
    arguments: dict = field(default_factory=lambda: {"rate": [], "rank": []})


class Piece(NamedTuple):
    text: str
    flat: Callable


class Component(NamedTuple):
    name: str
    home: str
    defaults: dict
    peer: "Component | None"
    body: list


def path(text):
    return Piece(text, lambda scope: scope[text])


def form(template, *pieces):
    pieces = [path(piece) if isinstance(piece, str) else piece for piece in pieces]
    return Piece(
        template.format(*(piece.text for piece in pieces)),
        lambda scope: template.format(*(piece.flat(scope) for piece in pieces)),
    )


def declaration(kind, name, rest, *results):
    def flat(scope):
        text = rest.flat(scope)
        scope.flat.lines.append(f"{kind} {scope.declare(name, *results)[0]} {text}")

    return Piece(f"{kind} {name} {rest.text}", flat)


def parameter(name, value):
    return declaration("param", name, form("= {}", value), "")


def requirement(condition, message):
    def flat(scope):
        line = f'require {condition.flat(scope)} "{message}"'
        scope.flat.lines.append(line)

    return Piece(f'require {condition.text} "{message}"', flat)


def called(component, home):
    return component.name if component.home == home else f"lib.{component.name}"


def instance(name, component, home, given):
    def flat(scope):
        own = name.flat(scope)
        file = scope["lib"] if component.home != home else scope["file"]
        inner = Scope((*scope.path, own), file, scope.flat)
        values = {word: piece.flat(scope) for word, piece in given.items()}
        for word in ("rate", "rank", "factor", "supply", "peer"):
            if word not in values and word not in component.defaults:
                continue
            value = values[word] if word in values else component.defaults[word].flat(inner)
            if word in ("supply", "peer"):
                inner.names[word] = value
                continue
            spelt, written = inner.declare(word, "")
            scope.flat.arguments.get(word, []).append(written)
            if word == "rank":
                inner.names[word] = value = scope.flat.ranks.get(written, int(value))
            scope.flat.lines.append(f"param {spelt} = {value}")
        for statement in component.body:
            statement.flat(inner)
        scope.names[own] = inner
        scope.made.append((component.name, inner))

    arguments = ", ".join(f"{word} = {piece.text}" for word, piece in given.items())
    return Piece(f"instance {name.text} = {called(component, home)}({arguments})", flat)


def loop(source, items, statement):
    def flat(scope):
        for item in items(scope):
            statement.flat(scope.binding("n", item))

    return Piece(f"for n in {source} {{\n{statement.text}\n}}", flat)


def members(scope, component, least):
    own = (each for name, each in scope.made if name == component.name)
    return [scope.binding("x", each) for each in own if each["rank"] >= least]


class Generator:
    """Statements stand in the order of their use here, and are shuffled in the text."""

    def __init__(self, random):
        self.random = random
        self.components = []
        self.messages = 0

    def number(self, *names):
        pick = self.random.choice
        literal = form(f"0.{self.random.randint(1, 9)}")
        return pick([literal, path(pick(names)), form("({} * {})", pick(names), literal)])

    def instances(self, home, rates, numbers, supplies):
        """The statements, and the components that they use."""
        random, statements, named = self.random, [], {}
        usable = [each for each in self.components if home == "main" or each.home == "lib"]
        chosen = random.choices(usable[-3:], k=random.randint(1, 2)) if usable else []
        for component in chosen:
            needed = [component]
            while needed[0].peer and needed[0].peer.name not in named:
                needed.insert(0, needed[0].peer)
            for each in needed:
                word = f"U{len(statements)}"
                given = {
                    "supply": path(random.choice(supplies)),
                    "rate": form("{} * {}", random.choice(rates), self.number(*numbers)),
                    "rank": form(str(random.randint(1, 3))),
                }
                if random.random() < 0.5:
                    given["factor"] = self.number(*numbers)
                if each.peer:
                    given["peer"] = path(named[each.peer.name])
                shape = random.choice(["one", "range", "list"]) if each is component else "one"
                if shape == "one":
                    name = Piece(word, lambda scope, word=word: word)
                    statements.append((each, instance(name, each, home, given)))
                    named[each.name] = word
                    supplies = [*supplies, f"{word}.Fails.gates.lost", f"{word}.Fails.events.own"]
                    continue
                word += random.choice(["_", " "])
                name = Piece(f'("{word}" + n)', lambda scope, word=word: f"{word}{scope['n']}")
                one = instance(name, each, home, given | {"rank": path("n")})
                source, items = ("1..1 + 1", [1, 2]) if shape == "range" else ("[3, 1]", [3, 1])
                statements.append((each, loop(source, lambda scope, items=items: items, one)))
        return [piece for _, piece in statements], [each for each, _ in statements]

    def over(self, component, home, value, least=0):
        where = f" where x.rank >= {least}" if least else ""
        return Piece(
            f"{value.text} for x in instances({called(component, home)}){where}",
            lambda scope: [value.flat(each) for each in members(scope, component, least)],
        )

    def vote(self, component, home):
        random = self.random
        value = path(random.choice(["x.Fails.gates.lost", "x.Fails.events.own"]))
        items = self.over(component, home, value, random.choice([0, 2]))
        word = random.choice(["any", "all", "at_least"])

        def flat(scope):
            inputs = ["spare", "other", *items.flat(scope)]
            if word == "at_least":
                return f"at_least(2, {', '.join(inputs)})"
            return "(" + (" or " if word == "any" else " and ").join(inputs) + ")"

        return Piece(f"{word}({'2, ' * (word == 'at_least')}spare, other, {items.text})", flat)

    def total(self, component, home):
        random = self.random
        value = random.choice(
            [path("x.total"), path("x.factor"), form("{} * 1 year", "x.Mode.accident_rate")]
        )
        word = random.choice(["sum", "product", "mean", "min", "max", "count", "late"])
        value = path("x.rank") if word == "count" else value
        items = self.over(component, home, value, 2 * (word in ("sum", "count", "product")))
        if word == "late":
            test = form("{} > 0.0123", "x.Fails.probability")
            chosen = self.over(component, home, form("(if {} then {} else 0)", test, value))
            text = f"sum(0.5, {items.text} where {test.text})"
            return Piece(text, lambda scope: " + ".join(["0.5", *chosen.flat(scope)]))

        def flat(scope):
            terms = ["0.5", *(f"({term})" for term in items.flat(scope))]
            return {
                "sum": " + ".join(terms),
                "product": " * ".join(terms),
                "mean": f"({' + '.join(terms)}) / {len(terms)}",
                "count": str(len(terms)),
            }.get(word, f"{word}({', '.join(terms)})")

        return Piece(f"{word}(0.5, {items.text})", flat)

    def analyses(self, home, inner, rate, supply, numbers):
        random = self.random
        vote = self.vote(random.choice(inner), home) if inner else form("(spare and other)")
        upkeep = random.choice(["", "; repair = 8 h", "; test_interval = 1 year"])
        tree = form(
            f"{{{{ mission = 10 year; event own {{{{ rate = {{}}{upkeep} }}}}; "
            "event spare = 0.01 * {}; event other = 0.02; "
            f"gate lost = own {random.choice(['or', 'and'])} {{}} or {{}} }}}}",
            *(rate, self.number(*numbers), supply, vote),
        )
        mode = form(
            "{{ exposure = 2 min; escalation = {}; hardware p {{ rate = {}; coverage = 0.9 }} }}",
            *(self.number(*numbers, "Fails.probability"), rate),
        )
        graph = form(
            "{{ safe up; hazardous down, worse; up -> down = {} / 2; up -> worse = rest }}",
            self.number(*numbers),
        )
        total = self.total(random.choice(inner), home) if inner else self.number(*numbers)
        self.messages += 1
        return [
            declaration("fault_tree", "Fails", tree, ".probability", ".gates.lost.probability"),
            declaration("failure_mode", "Mode", mode, ".accident_rate", ".sil"),
            declaration("state_graph", "Wear", graph, ".hazards.down.probability"),
            parameter("total", form("({}) * {}", total, "Wear.hazards.down.probability")),
            requirement(form("{} < 0.00731", "Fails.probability"), f"Tree {self.messages}"),
            requirement(form("{} > 0.0377", "total"), f"Total {self.messages}"),
        ]

    def component(self, home):
        random = self.random
        peers = [each for each in self.components if home == "main" or each.home == "lib"]
        peer = random.choice(peers[:1] * 2 + [None])
        numbers = ["share", "factor", *["lib.share"] * (home == "main")]
        numbers += ["peer.factor", "peer.Fails.probability"] * bool(peer)
        supplies = ["supply", *["peer.Fails.gates.lost"] * bool(peer)]
        # Its own `share` and `base` hide those of the file.
        shadows = [parameter("share", form("0.25")), parameter("base", form("{} / 2", "rate"))]
        body = [each for each in shadows if random.random() < 0.5]
        made, inner = self.instances(home, ["rate", "base"], numbers, supplies)
        if random.random() < 0.3:
            made, inner = [], []
        body += made + self.analyses(home, inner, "rate", random.choice(supplies), numbers)
        default = random.choice([form("0.75"), form("{} / 10", "rank"), path("fallback")])
        self.components.append(
            Component(f"Kind{len(self.components)}", home, {"factor": default}, peer, body)
        )

    def file(self, share):
        feed = form(f"{{{{ mission = 10 year; event feed = {share} / 100; gate lost = feed }}}}")
        return [
            parameter("share", form(share)),
            parameter("fallback", form(f"{share} / 2")),
            parameter("base", form(f"{share} * 1e-5 /h")),
            declaration("fault_tree", "Power", feed, ".probability"),
        ]

    def text(self, home, statements):
        def shuffled(lines):
            return "\n".join(self.random.sample(lines, len(lines))) + "\n"

        lines = [statement.text for statement in statements]
        for each in self.components:
            if each.home == home:
                taken = "rate, rank, supply, " + "peer, " * bool(each.peer)
                taken += f"factor = {each.defaults['factor'].text}"
                body = shuffled([statement.text for statement in each.body])
                lines.append(f"component {each.name}({taken}) {{\n{body}}}")
        return shuffled(lines)


class Hierarchy:
    """`main` imports `library` as `lib.rsm`."""

    def __init__(self, random):
        generator = Generator(random)
        for home in ["lib"] * random.randint(1, 2) + ["main"]:
            generator.component(home)
        supplies = ["Power.gates.lost", "lib.Power.gates.lost", "Power.events.feed"]
        numbers = ["share", "lib.share"]
        made, inner = generator.instances("main", ["base", "lib.base"], numbers, supplies)
        analyses = generator.analyses("main", inner, "base", supplies[0], numbers)
        self._library = generator.file("0.3")
        self._main = generator.file("0.8") + made + analyses
        self.library = generator.text("lib", self._library)
        self.main = 'import "lib.rsm" as lib\n' + generator.text("main", self._main)

    def flat(self, ranks=None):
        flat = Flat(ranks or {})
        library, top = Scope(("lib",), None, flat), Scope((), None, flat)
        library.names["file"] = library
        top.names.update(file=top, lib=library)
        for scope, statements in ((library, self._library), (top, self._main)):
            for statement in statements:
                statement.flat(scope)
        return flat
