"""What the staff pages and the portal share: errors, forms, filters, tables and charts."""
