"""Form pages: check, act, and show a refusal at the field that caused it."""

from collections.abc import Callable, Sequence
from functools import cached_property
from hashlib import sha256
from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils.translation import gettext_lazy as _
from django.views.generic import FormView

from billing.preview import Effect, preview
from common.text import Message
from customers.contract import Contract
from heatbilling.staff.kit import lookups
from heatbilling.staff.kit.links import Action, contract_url, onward, url
from heatbilling.staff.kit.pages import without_commands
from heatbilling.staff.kit.wording import for_pages
from heatbilling.web.forms import refusals_shown_in
from journal.outcome import Outcome


def announce(request: HttpRequest, outcome: Outcome, done: object) -> None:
    """Tell on the next page what a recording did, with its warnings."""
    if outcome.skipped and not (outcome.recorded or outcome.corrected):
        messages.info(request, str(Message("That was known already. Nothing has changed.")))
    else:
        messages.success(request, str(done))
    for warning in outcome.warnings[:10]:
        messages.warning(request, for_pages(warning))
    if (more := len(outcome.warnings) - 10) > 0:
        messages.warning(request, str(Message("… and %(count)s more warnings", count=more)))


class ActionView(FormView):  # type: ignore[type-arg]
    """A form whose `perform` calls an operation. By default that is a RowForm's `record`.

    The query string fills the form in, so other pages can link to it with values. With
    `?next=`, saving leads on to that page.
    """

    template_name = "staff/kit/form.html"
    title: object = ""
    intro: object = ""
    button: object = _("Save")
    done: object = _("Saved.")
    # The label and the name of the page that this form belongs to.
    above: tuple[object, str] | None = None
    # A URL, or a route's name. `get_success_url` may use `self.result` and `self.form`.
    success_url = "admin:index"

    def perform(self, form: Any) -> Any:
        return form.record()

    def get_initial(self) -> dict[str, Any]:
        return {**super().get_initial(), **self.request.GET.dict()}

    def form_valid(self, form: Any) -> HttpResponse:
        self.form = form
        with refusals_shown_in(form):
            return self.act(form)
        return self.form_invalid(form)

    def act(self, form: Any) -> HttpResponse:
        self.result = self.perform(form)
        outcome = self.result if isinstance(self.result, Outcome) else Outcome()
        announce(self.request, outcome, self.done)
        return redirect(onward(self.request) or self.get_success_url())

    def crumbs(self) -> list[Action]:
        """The way back. The last one is also where saving leads."""
        return [Action(self.above[0], url(self.above[1]))] if self.above else []

    def facts(self) -> Sequence[tuple[object, object]]:
        """What helps to fill the form in; it is shown above."""
        return ()

    def form_invalid(self, form: Any) -> HttpResponse:
        without_commands(form)
        return super().form_invalid(form)

    def get_success_url(self) -> str:
        crumbs = self.crumbs()
        return crumbs[-1].url if crumbs else super().get_success_url()

    def get_context_data(self, **context: Any) -> dict[str, Any]:
        shared = {"title": self.title, "crumbs": self.crumbs(), "facts": self.facts()}
        return super().get_context_data(**shared | context)


def rehearse(action: Callable[[], Any]) -> list[Effect]:
    """Return how `action` would move issued bills. Nothing is stored."""
    return [effect for effect in preview(action)[1] if effect.issued is not None]


class ChangeView(ActionView):
    """Rehearses `perform`, and asks first if issued bills would move.

    `perform` thus runs twice, and must do nothing that a rollback cannot undo.
    """

    MOST_SHOWN = 50

    def act(self, form: Any) -> HttpResponse:
        effects = rehearse(lambda: self.perform(form))
        # The clerk confirms these very effects: if the form or the facts change, we ask again.
        seal = sha256(
            repr([(e.contract, e.period, e.issued, e.owed) for e in effects]).encode()
        ).hexdigest()
        if not effects or self.request.POST.get("confirmed") == seal:
            return super().act(form)
        return self.render_to_response(
            self.get_context_data(
                form=form,
                effects=effects[: self.MOST_SHOWN],
                effect_count=len(effects),
                effect_total=sum(effect.difference or 0 for effect in effects),
                seal=seal,
            )
        )


def contract_crumbs(number: str) -> list[Action]:
    holder = lookups.names_of([number]).get(number)
    label = f"{number} · {holder.name}" if holder else number
    return [Action(_("Contracts"), url("contracts")), Action(label, contract_url(number))]


class ContractForm(ActionView):
    """A form about the contract that the route names as `number`."""

    @cached_property
    def contract(self) -> Contract:
        return lookups.contract_or_404(self.kwargs["number"])

    def get_form(self, form_class: Any = None) -> Any:
        self.contract  # noqa: B018 - an unknown contract is a 404, whatever was posted
        return super().get_form(form_class)

    def crumbs(self) -> list[Action]:
        return contract_crumbs(self.contract.number)
