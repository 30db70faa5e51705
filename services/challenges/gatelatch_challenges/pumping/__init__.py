"""The defence against SMS pumping. docs/sms-pumping.md describes it."""
