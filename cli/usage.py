"""Typer's usage errors in the reader's language. It has no catalog, and builds most as English sentences."""

import typer
from typer._click.exceptions import MissingParameter

from cli.help import translated_metavars
from messages import Words, _
from messages.stored import recognised


def _parameter(error: typer.BadParameter) -> str:
    if isinstance(error.param_hint, str):
        return error.param_hint
    if error.param_hint or not error.param:
        return " / ".join(map(repr, error.param_hint or ()))
    if error.param.param_type_name == "argument":
        return translated_metavars(error.param.get_error_hint())
    return " / ".join(map(repr, error.param.opts))


def _missing(error: MissingParameter) -> str:
    name, parameter = _parameter(error), error.param
    if parameter and parameter.param_type_name == "argument":
        sentences = [_("Missing argument {name}.", name=name)]
    elif parameter and parameter.envvar:
        sentences = [
            _("Missing option {name}, or the variable {variable}.", name=name, variable=parameter.envvar)
        ]
    else:
        sentences = [_("Missing option {name}.", name=name)]
    if parameter and (choices := parameter.type_descriptor.choices):
        sentences.append(_("Choose from: {choices}.", choices=list(choices)))
    return " ".join(sentences)


def _cause(error: typer.BadParameter) -> Words:
    from pydantic import ValidationError

    from messages.validation import cause_of

    if error.param and (choices := error.param.type_descriptor.choices):
        return _("must be one of {choices}", choices=list(choices))
    if isinstance(error.__cause__, ValidationError):
        return cause_of(error.__cause__.errors()[0])
    return recognised(error.message, "usage_error")


def usage_error(error: typer.TyperException) -> str:
    if isinstance(error, MissingParameter):
        return _missing(error)
    if not isinstance(error, typer.BadParameter):
        return str(recognised(error.format_message(), "usage_error"))
    if name := _parameter(error):
        return _("Invalid value for {name}: {cause}", name=name, cause=_cause(error))
    return _("Invalid value: {cause}", cause=_cause(error))
