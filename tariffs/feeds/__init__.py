"""Files and services of Destatis, the ECB and the Bundesbank."""
