from billing.instalments.events import InstalmentProposed, PlanSet
from billing.instalments.models import InstalmentPlan, ProposedInstalment
from journal.projector import project

project(
    PlanSet,
    into=InstalmentPlan,
    supply_days=lambda plan: " ".join(day.isoformat() for day in plan.supply_days),
    needs_letter=lambda plan: plan.cause != "invoice" and plan.amount != plan.previous_amount,
)
project(InstalmentProposed, into=ProposedInstalment)
