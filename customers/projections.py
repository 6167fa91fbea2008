from customers import events, models
from journal.projector import project

project(events.SupplierRecorded, into=models.SupplierDetails)
project(events.LogoSet, into=models.SupplierLogo)
project(events.CustomerRecorded, into=models.CustomerDetails)
project(events.ContractStarted, into=models.ContractStart)
project(events.ContractEnded, into=models.ContractEnd)
project(events.CapacityChanged, into=models.CapacityChange)
project(events.TariffChanged, into=models.TariffChange)
project(events.ContractValueSet, into=models.AgreedValue)
project(events.BankAccountSet, into=models.BankAccountLink)
project(events.RecipientSet, into=models.RecipientLink)
project(events.BillingChanged, into=models.BillingChange)
project(events.InterimBillRequested, into=models.InterimBill)
project(events.TermAgreed, into=models.AgreedTerm)
project(events.NoticeGiven, into=models.Termination)
project(events.ContractVoided, into=models.VoidContract)
