"""Which role may do what. Every door asks here, so that all of them agree."""

from workflows.access.roles import Role


class May:
    """The least role for each act."""

    SEND_READINGS = Role.READINGS

    READ = Role.READ_ONLY

    # Contracts, customers, meters and the network, typed in or imported.
    RECORD_FACTS = Role.CLERK
    CORRECT_FACTS = Role.CLERK
    BOOK_PAYMENTS = Role.CLERK
    # Disputes and payment plans.
    HOLD_CLAIMS = Role.CLERK
    CHANGE_INSTALMENTS = Role.CLERK
    DRAFT_TARIFFS = Role.CLERK
    # Index values and rates, with their links and late publications.
    KEEP_INDICES = Role.CLERK
    CHOOSE_VAT_METHOD = Role.CLERK
    # Previews and recomputation, which record nothing.
    PREPARE_RUNS = Role.CLERK
    # Zips of documents, SEPA files and DATEV drafts.
    FETCH_FILES = Role.CLERK
    SEND_DOCUMENTS = Role.CLERK
    # Portal access, requests, and copies of personal data.
    SERVE_CUSTOMERS = Role.CLERK

    # Also cancelling them, waiving a difference, and one-off charges.
    ISSUE_INVOICES = Role.APPROVER
    PUBLISH_PRICES = Role.APPROVER
    # Credits, refunds and write-offs.
    GIVE_UP_MONEY = Role.APPROVER
    ORDER_BANK_FILES = Role.APPROVER
    ISSUE_NOTICES = Role.APPROVER
    SWITCH_SUPPLY = Role.APPROVER
    HAND_OVER_BOOKS = Role.APPROVER
    RUN_NIGHT = Role.APPROVER

    # Users, tokens, settings and the supplier's details.
    ADMINISTER = Role.ADMINISTRATOR
    ERASE_CUSTOMERS = Role.ADMINISTRATOR


# The facts that a clerk may not take back.
RETRACTING = {
    "journal.preference-set": Role.ADMINISTRATOR,
    "customers.supplier-recorded": Role.ADMINISTRATOR,
    "customers.logo-set": Role.ADMINISTRATOR,
    "portal.terms-of-supply-set": Role.ADMINISTRATOR,
    "billing.difference-waived": Role.APPROVER,
    "billing.supply-switched": Role.APPROVER,
    "banking.run-created": Role.APPROVER,
    "banking.order-placed": Role.APPROVER,
    "banking.order-cancelled": Role.APPROVER,
    "receivables.notice-issued": Role.APPROVER,
    "billing.books-handed-over": Role.APPROVER,
    "tariffs.late-publication-confirmed": Role.APPROVER,
    "tariffs.price-set": Role.APPROVER,
    "tariffs.series-linked": Role.APPROVER,
    "tariffs.tariff-published": Role.APPROVER,
    "receivables.credit-granted": Role.APPROVER,
    "receivables.refund-paid": Role.APPROVER,
    "receivables.written-off": Role.APPROVER,
}


def role_to_retract(event_type: str) -> Role:
    return RETRACTING.get(event_type, May.CORRECT_FACTS)
