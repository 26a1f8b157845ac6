"""Times of day as minutes of a session."""

from slotwise_tasks.traditional.clock import SessionClock


def test_in_a_session_longer_than_a_day_a_time_is_the_first_from_its_start():
    forty_hours = SessionClock("8:00", slots=240, slot_minutes=10)
    assert forty_hours.minute("9:00", "from") == 60
    assert forty_hours.minute("7:00", "from") == 23 * 60
