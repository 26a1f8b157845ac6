"""The open-access clinic: one provider's day of pre-booked, same-day and walk-in patients."""
