from django import template

from heatbilling.staff.runs.wording import for_pages, signed_percent

register = template.Library()
register.filter(for_pages)
register.filter(signed_percent)
