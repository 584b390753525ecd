"""Why an event or an offer came out as it did: inputs, formula, article, result and the events behind it."""

from audit.explain.answers import Explanation, Question, explain

__all__ = ["Explanation", "Question", "explain"]
