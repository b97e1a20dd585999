"""The error for a file with several sound readings, and the choices that settle it."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from pydantic import ValidationError

from app.errors import InvalidInput
from app.files.picking import Guess, Offer, Question
from app.files.propose.kind import Options
from termcurve import limits
from termcurve.schemas.files import ReadOptions
from termcurve.schemas.recipes import Recipe

OWN = ("columns", "table", "recipe")  # each file of a request has these to itself
_SHOWN = 30


@dataclass(frozen=True)
class Leaf:
    """A sound reading, and the parameters that gave it."""

    values: dict[str, str]
    offer: Offer  # the first choice on the way to it
    recipe: Recipe | None

    def after(self, parameter: str, offer: Offer) -> "Leaf":
        return Leaf({parameter: offer.value} | self.values, offer, self.recipe)

    def choice(self, options: ReadOptions, sheets: bool) -> tuple[str, str]:
        """One parameter that settles all of them."""
        if sheets:
            return "sheet", self.offer.name
        if len(self.values) == 1:
            return next(iter(self.values.items()))
        others = {name: value for name, value in self.values.items() if name != "table"}
        if "columns" in others and options.columns:
            others["columns"] = others["columns"].removeprefix(f"{options.columns},")
        folded = " / ".join([self.values.get("table", ""), *map("=".join, others.items())])
        if "table" in self.values and len(folded) <= limits.MAX_TEXT:
            return "table", folded
        return "recipe", self.recipe.model_dump_json() if self.recipe else ""


def unfolded(options: Options) -> Options:
    """A choice of table may carry other parameters: `table=North / rate_units=fraction`."""
    given, parts = options.model_dump(exclude_unset=True), []
    for part in (options.table or "").split("/"):
        name, _, value = part.strip().partition("=")
        if not value or name not in type(options).model_fields:
            parts.append(part)
        elif name == "columns":
            given[name] = ",".join(filter(None, [options.columns, value]))
        elif given.get(name) is None:
            given[name] = value
    if (table := "/".join(parts).strip()) == (options.table or "").strip():
        return options
    try:
        return type(options).model_validate(given | {"table": table or None})
    except ValidationError:
        return options


def _sentence(text: str) -> str:
    return text if text.endswith(".") else f"{text}."


@dataclass
class Open:
    """A question whose offers have been tried."""

    question: Question
    leaves: list[Leaf] = field(default_factory=list)
    faulty: dict[Offer, InvalidInput] = field(default_factory=dict)  # they have a few bad rows
    untried: int = 0

    def failure(self, failures: Mapping[Offer, InvalidInput]) -> InvalidInput:
        """No offer is sound. Where they were all fair, what is wrong with them is the fault."""
        cause = self.question.cause
        if not failures:
            return cause
        offer, error = next(iter(self.faulty.items()), None) or next(iter(failures.items()))
        if cause.code in ("ambiguous_file", "type_required"):
            where = f"In '{offer.name}': " if offer.name else ""
            return type(error)(where + error.detail, error.faults, code=error.code)
        if isinstance(self.question, Guess) and error.code == "date_required":
            return InvalidInput(
                f"{_sentence(error.detail)} {cause.detail}", error.faults, code=error.code
            )
        return cause

    def error(self, options: ReadOptions, prefix: str) -> InvalidInput:
        cause, direct = self.question.cause, all(len(each.values) == 1 for each in self.leaves)
        sheets = direct and not prefix
        sheets &= all(
            each.offer.sheet and each.values["table"] == each.offer.value for each in self.leaves
        )

        def named(parameter: str) -> str:
            return prefix + parameter if parameter in OWN else parameter

        choices: dict[str, list[str]] = {}
        labels: dict[str, list[str]] = {}
        hints = []
        for leaf in self.leaves:
            parameter, value = leaf.choice(options, sheets)
            choices.setdefault(named(parameter), []).append(value)
            shown = leaf.values if value.startswith("{") else {parameter: value}
            pairs = " with ".join(f"{named(name)}={each}" for name, each in shown.items())
            label = pairs if parameter == "recipe" and len(shown) > 1 else value
            nested = leaf.values.get("table", leaf.offer.value) != leaf.offer.value
            labels.setdefault(named(parameter), []).append(
                leaf.offer.name if direct and leaf.offer.name and not nested else label
            )
            hints.append(f"`{pairs}`" if "columns" in shown and len(shown) == 1 else pairs)
        detail = cause.detail.removesuffix(".")
        if self.question.parameter == "table":
            by_sheet = sheets or (cause.faults[0].column == "sheet" and not prefix)
            detail += f" ({self._listed(by_sheet)}); choose by name or number, as in {hints[-1]}."
        else:
            hints[_SHOWN:] = ["another of the choices"] * (len(hints) > _SHOWN)
            lead = "; set"
            if isinstance(self.question, Guess):
                lead = f". If {'one of these' if len(hints) > 1 else 'this'} is right, set"
            detail += f"{lead} {' or '.join(hints)}."
        for offer, fault in list(self.faulty.items())[:3]:
            if offer.name:
                detail += f" '{offer.name}' cannot be read as it is: {_sentence(fault.detail)}"
        if self.untried:
            detail += f" {self.untried:,} more were not tried, and can be asked for by name."
        faults = cause.faults
        summary = faults[0].message if cause.code == "ambiguous_file" else cause.detail
        if cause.code == "ambiguous_file":
            faults = [replace(faults[0], message=detail.removeprefix(f"{faults[0].column}: "))]
        error = type(cause)(detail, faults, code=cause.code)
        error.choices, error.labels, error.summary = choices, labels, summary
        return error

    def _listed(self, by_sheet: bool) -> str:
        offers = sorted(
            {*(leaf.offer for leaf in self.leaves), *self.faulty}, key=lambda o: o.number
        )
        shown = [f"{each.sheet if by_sheet else each.number} '{each.name}'" for each in offers]
        if len(shown) > _SHOWN:
            shown[_SHOWN - 1 : -1] = ["..."]
        return ", ".join(shown)
