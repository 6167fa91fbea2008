"""What `heatbilling --help` prints. It stands apart so that it needs neither Django nor click."""

OVERVIEW = """\
Usage: heatbilling [OPTIONS] COMMAND [ARGS]...

  Bill district heating: every cent right, explained, and correctable.

  Data lives in HEATBILLING_HOME (default: ./data). Begin with: heatbilling serve
  Each command explains itself with: heatbilling COMMAND --help

Options:
  --version     Show the version and exit.
  --json        Print JSON.
  --today DATE  The business date.
  -h, --help    Show this message and exit.

Setting up:
  serve                 Serve the admin, the portal and the API.
  init                  Create or upgrade the database.
  demo                  Fill an empty installation with a made-up network.
  supplier              Show or change the supplier's details.
  settings              List the settings, or change one.
  users                 Manage the staff.
  tokens                Manage the tokens that open the API.

Files:
  import                Record the facts of a file, all or none.
  template              Write an empty table for an import.
  export                Write documents and data to files.

Contracts and meters:
  change-tenant         End a contract, and begin the next at its supply point.
  change-customer       Let an heir or a buyer step into a contract.
  void                  Take back a mistaken contract.
  expiring              List the contracts whose term or supply ends.
  exchange-meter        Replace a meter.
  activation-codes      Give customers a one-time code for the portal.
  erase                 Erase a customer's personal data.

Prices:
  tariffs               List the tariffs, and the values that they wait for.
  prices                Show a tariff's prices, and how each came about.
  check-tariff          Audit a price sheet.
  set-price             Charge less than the sheet allows.
  what-if               Show what a draft tariff or assumed values would do.
  indices               List the index series, or the values of one.
  index-source          Have a series fetched from Destatis.
  fetch                 Fetch index values and rates now.
  link-series           Carry a series on across a rebasing.
  confirm-late          Confirm that a series was published too late.
  rates                 List VAT, interest rates and the CO2 price.
  confirm-rate          Confirm that no change of a rate is missing.
  vat-method            Choose how periods across a VAT change are taxed.

Bills:
  settle                Compute the periods that have ended, and issue them.
  drafts                List the open work.
  explain               Print how each figure of a bill came about.
  compare               Hold an earlier system's bills against ours.
  invoices              List all invoices and cancellations.
  corrections           List the proposed corrections, with their causes.
  waive                 Let an invoice stand in spite of a small difference.
  cancel                Cancel an invoice, to issue it anew.
  charge                List or invoice one-off charges.
  cancel-charge         Cancel the invoice of a one-off charge.
  documents             List invoices and letters, and how each was delivered.
  deliver               Send or print what has not left.
  e-invoices            List the businesses that would get only paper.

Money:
  account               Show what a contract owes.
  ledger                Record payments, credits, disputes and plans.
  instalments           List or change a contract's instalments.
  instalment-proposals  List the instalments that no longer cover the cost.
  bank                  Work through the inbox; order debits and refunds.
  arrears               List the contracts that are behind.
  dun                   List or issue the notices that are due.
  disconnect            Record a disconnection for arrears.
  reconnect             Record a reconnection.
  held-back             List the debits, notices and refunds that wait, and why.
  overrule              Let an act that is held back go ahead.
  report                Open items, revenue and VAT, and unbilled heat.

Running it:
  nightly               Do everything that is due.
  nightly-reports       List the last nights, or show one's report.
  events                List the journal's events.
  retract               Take back a fact that was recorded by mistake.
  verify                Check the journal and all that is derived from it.
  rebuild               Derive every table anew from the journal.
  backup                Write all data into a file.
  restore               Restore a backup.
"""
