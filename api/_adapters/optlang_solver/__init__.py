"""The classes behind `deferlp.optlang`. These modules load optlang."""
