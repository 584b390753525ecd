"""Why an event or an offer came out as it did. Start with `answers`, then `context`."""

from audit.explain.answers import Explanation, Question, explain

__all__ = ["Explanation", "Question", "explain"]
