"""The postings as release 0.1.0 worked them out. Do not mend anything here.

That release stored of a final export only its period and its position in the journal. To repeat
such an export, and to know what the next one has to make up for, its rules are kept as they were.
"""
