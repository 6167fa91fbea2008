"""What a clerk can do about a contract, as the menus of its page."""

from collections.abc import Sequence

from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _

from billing.reckoning import ContractFacts
from common.periods import ONE_DAY
from common.text import Message
from heatbilling.staff.kit.links import Action, url
from workflows.meters import meters_in_use


def meter_actions(contract: str, meters: Sequence[str]) -> list[Action]:
    actions = []
    for meter in meters:
        for label, name in ((_("Enter a reading"), "reading"), (_("Meter exchange"), "exchange")):
            text = label if len(meters) == 1 else Message("%(a)s (%(b)s)", a=str(label), b=meter)
            actions.append(Action(text, url(name, meter, contract=contract)))
    return [*actions, Action(_("Install a meter"), url("meter-new", contract))]


def menus(
    request: HttpRequest, facts: ContractFacts, *, disconnected: bool
) -> list[tuple[object, list[Action]]]:
    contract = facts.contract
    number = contract.number

    def action(label: object, name: str) -> Action:
        return Action(label, url(name, number))

    moves = [action(_("Change of tenant"), "change-of-tenant"), action(_("Move-out"), "move-out")]
    if contract.end:
        moves = [action(_("Correct the move-out"), "move-out")]
        if not any(each.start >= contract.end + ONE_DAY for each in facts.gauge.supply.tenants):
            moves.insert(0, Action(_("Next tenant moves in"), url("move-in", after=number)))
    if contract.voided:
        return []
    grouped = {
        _("Meter"): meter_actions(number, meters_in_use(facts.gauge)),
        _("Contract"): [
            *moves,
            action(_("Change of customer (heir, buyer)"), "change-of-customer"),
            action(_("Change the capacity"), "capacity"),
            action(_("Change of tariff"), "tariff-change"),
            action(_("Agreed values"), "contract-value"),
            action(_("Change when it is billed"), "billing-change"),
            action(_("Interim bill"), "interim-bill"),
            action(_("Term and renewal"), "contract-term"),
            action(_("Notice of termination"), "contract-notice"),
            action(_("Correct the contract"), "contract-correct"),
            action(_("Void the contract"), "contract-void"),
        ],
        _("Customer"): [
            Action(_("Change name or address"), url("customer-change", contract.customer)),
            action(_("Another recipient of the post"), "recipient"),
            action(_("Bank account and mandate"), "mandate"),
            Action(_("Portal access"), url("portal-access", contract.customer)),
            Action(
                _("Export or erase personal data"),
                url("customer-data", contract.customer),
            ),
        ],
        _("Money"): [
            action(_("Record a payment"), "payment"),
            action(_("Record a returned payment"), "payment-returned"),
            action(_("Change the instalment"), "instalment"),
            action(_("Record a dispute"), "dispute"),
            action(_("Agree a payment plan"), "payment-plan"),
            action(_("One-off charge"), "charge"),
            action(_("Grant a credit"), "credit"),
            action(_("Record a refund"), "refund"),
            action(_("Write off"), "write-off"),
            action(_("Record the reconnection"), "reconnect")
            if disconnected
            else action(_("Record the disconnection"), "disconnect"),
        ],
    }
    allowed = [
        (heading, [each for each in actions if each.is_open_to(request)])
        for heading, actions in grouped.items()
    ]
    return [(heading, actions) for heading, actions in allowed if actions]
