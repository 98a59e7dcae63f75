"""The diagnostic codes of the language itself. Each method's own stand in its schema."""

from railsafe_dsl.core.diagnostics.reporting import Code

SYNTAX = Code("E0101", "The text does not follow the grammar")
UNCLOSED = Code("E0102", "A bracket, brace or string is never closed")
DECIMAL_COMMA = Code("E0103", "A comma stands where a decimal point belongs")
AMBIGUOUS_UNIT = Code("E0104", "A number and its unit can be read in two ways")
NEWER_LANGUAGE = Code("E0105", "The file is written for a later version of the language")
BAD_LITERAL = Code("E0106", "A number, name or string is malformed")
POSSIBLE_DECIMAL_COMMA = Code("W0101", "Two items of a list look like one number", "always")
TEN_E = Code(
    "W0102", "A number such as `10E-9` is ten times the power that it looks like", "always"
)

UNKNOWN_NAME = Code("E0201", "A name is not declared")
UNKNOWN_KIND = Code("E0202", "A kind of declaration does not exist, or not in this block")
UNKNOWN_FIELD = Code("E0203", "A field does not exist in this block")
MISSING_FIELD = Code("E0204", "A field or value that is needed is not given")
DUPLICATE = Code("E0205", "Something is declared or given twice")
RESERVED_NAME = Code("E0206", "A name belongs to a unit or to the language")
CYCLE = Code("E0207", "A definition depends on itself")
UNKNOWN_PATH = Code("E0208", "A path leads to no value")
MISPLACED = Code("E0209", "A statement has the wrong form or stands in the wrong place")
UNUSED_PARAMETER = Code("W0201", "A parameter is never used")
IDLE_REPLACEMENT = Code("W0210", "A `--set` or a scenario's line changes nothing")
BAD_WAIVER = Code("E0210", "A waiver names a code that is not a doubt")
UNUSED_WAIVER = Code("W0202", "A waiver settles nothing")

WRONG_TYPE = Code("E0301", "A value is of the wrong type")
WRONG_DIMENSION = Code("E0302", "A unit is wrong or missing")
UNKNOWN_UNIT = Code("E0303", "A unit does not exist")
OUT_OF_RANGE = Code("E0304", "A value lies outside its field's range")
ARITHMETIC = Code("E0305", "Arithmetic has no finite answer")
BAD_CALL = Code("E0306", "A function's arguments are wrong")
WRONG_COUNT = Code("E0307", "A list has the wrong number of items")
UNMET_ASSUMPTION = Code("W0301", "The condition of an `assuming` is false", "always")
TOO_CLOSE = Code("W0302", "A comparison is closer than the accuracy of its figures", "always")

UNREADABLE = Code("E0401", "A file cannot be read")
BAD_TABLE = Code("E0402", "A table cannot be understood")
UNKNOWN_COLUMN = Code("E0403", "A table has no such column")
BAD_CELL = Code("E0404", "A cell is empty or does not hold what its place needs")
UNWRITABLE = Code("E0405", "A file cannot be written")
TABLE_NOTE = Code("W0401", "A table was read, but holds something worth a look")
NO_ROWS = Code("W0402", "A loop runs over no rows", doubt="always")
UNMATCHED = Code("W0403", "A comparison is likely to miss what it is meant to find", doubt="always")
DOUBTFUL_TABLE = Code("W0404", "A table may not hold what a person sees in it", doubt="always")
ROWS_PASSED_OVER = Code(
    "W0405", "A blank or misspelt cell decides which rows count", doubt="always"
)
SPLIT_LABEL = Code("W0406", "Two spellings of a label split one total", doubt="always")

BAD_REQUEST = Code("E0501", "The command or call asks for something that the model cannot give")
UNSOLVABLE = Code("E0502", "An analysis cannot be solved")
REQUIREMENT_FAILS = Code("E0503", "A requirement fails, in the formats `github` and `sarif`")
INTERNAL = Code("E0599", "A defect in rsmc itself")
NOTHING_TO_EVALUATE = Code("W0501", "The model declares nothing")
DRAWS_LEFT_OUT = Code("W0502", "Some draws or points lie outside what the model allows")
DOUBTFUL_UNCERTAINTY = Code("W0503", "An `uncertainty` is not used, or does not fit its value")
SHARED_EVENT = Code("W0520", "Results that share an event are multiplied", "always")
AVERAGES_MULTIPLIED = Code("W0521", "Averages over proof tests are multiplied", "always")
SPREAD_OVER_MISSION = Code("W0522", "An unavailability is divided by the mission", "always")
NOT_DRAWN = Code("W0510", "Graphviz could not be run, so a page has tables in place of diagrams")
