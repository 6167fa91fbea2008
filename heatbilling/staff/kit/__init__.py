"""The page kit: the frame, forms, lists and links that all subjects share."""
