"""What a place in an expression wants, said with the schemas' own field types."""

from railsafe_dsl.compiler.program.rows import Reading
from railsafe_dsl.core.language import schema
from railsafe_dsl.core.language.schema import FieldType

# The wants of operands. They are told from a field's own type by identity.
ANY = schema.Anything()
# That of an instance's argument, which may also be a declaration, `none`, or a cell of any kind.
ARGUMENT = schema.Anything()
NUMBER = schema.Number(None, schema.ANY_SIZE)
FLAG = schema.Flag()
TEXT = schema.Text()
NAME = schema.Text()


def is_operand(want: FieldType) -> bool:
    """Whether the place needs a true value, so that `none` cannot stand in it."""
    is_any = isinstance(want, schema.Anything) and want is not ARGUMENT
    return is_any or any(want is w for w in (NUMBER, FLAG, TEXT, NAME))


def takes_names(want: FieldType) -> bool:
    """Whether a bare word here is a name of its own, and not a parameter."""
    return isinstance(want, schema.Reference | schema.Link | schema.Choice | schema.FreeLabel)


def choices_of(want: FieldType) -> tuple[FieldType, ...]:
    return want.choices if isinstance(want, schema.Either) else (want,)


def words_of(want: FieldType) -> list[str]:
    return [word for c in choices_of(want) if isinstance(c, schema.Number) for word in c.words]


def item_of(want: FieldType) -> FieldType:
    return want.item if isinstance(want, schema.ListOf | schema.ChainOf) else ANY


def reading_for(want: FieldType) -> Reading:
    """How a cell is read in this place."""
    if isinstance(want, schema.Flag):
        return "flag"
    if isinstance(want, schema.Text):
        return "name" if want is NAME else "text"
    return "either" if is_link(want) else "number"


def references_in(want: FieldType) -> list[schema.Reference]:
    if isinstance(want, schema.ListOf | schema.ChainOf | schema.LogicOf):
        return references_in(want.item)
    return [choice for choice in choices_of(want) if isinstance(choice, schema.Reference)]


def is_link(want: FieldType) -> bool:
    return any(isinstance(choice, schema.Link) for choice in choices_of(want))
