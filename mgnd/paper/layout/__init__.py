"""The tables and figures of each chapter. Nothing here fits a model."""
