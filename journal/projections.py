from journal.events import PreferenceSet
from journal.models import PreferenceValue
from journal.projector import project

project(PreferenceSet, into=PreferenceValue)
