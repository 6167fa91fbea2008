"""Claims, payments, interest, dunning, bank files and the bookkeeping export."""
