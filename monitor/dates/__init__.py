"""Calendars, day counts and schedules."""
