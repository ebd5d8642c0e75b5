"""Scenarios, attribution and risk on the stored inputs. Nothing is written."""
