"""The portal's pages. Each finds its data by way of the signed-in customer."""
