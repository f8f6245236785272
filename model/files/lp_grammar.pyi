from deferlp.model.files.lp_statements import Records, Statements
from deferlp.model.files.lp_tokens import Tokens
from deferlp.model.files.rules import Doubts

def parse(tokens: Tokens, has_constants: bool, doubts: Doubts) -> Statements:
    """What the file states, or a `Fault`. Without `has_constants`, a number alone in a sum is a column."""

def sort_by_column(records: Records, width: int) -> Records:
    """The terms by column, and within each in the order that they had."""
