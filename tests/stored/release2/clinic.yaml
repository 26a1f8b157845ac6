# Fitted from visits.csv by `slotwise fit`. Check each line marked ASSUMPTION.
# 728 rows. Columns: service = Visit type, start = Start time, end = End time, status = Status, date
# = Visit date, scheduled = Appointment time, arrived = Check-in time.
# Columns not used: Patient ID.
# Status: 'No-show' is no_show, 'Seen' is attended
# Each duration in the case includes 2 min of work between patients, such as charting (--between-
# minutes).
# Patients arrive 6.4 minutes early on average, and 23% are late.

task: traditional
sessions:  # each was held 26 times in the log
  - {name: "Monday"}
  - {name: "Thursday"}
providers: 1  # consultations at once: 1 in 26 of 26 logged sessions
slots: 12  # ASSUMPTION: to just after the last usual visit; set it with --session-minutes
slot_minutes: 15  # 100% of 728 appointments start on such a slot
start_time: "09:00"  # the usual first appointment of 52 logged sessions
# mean -6.42, sd 8.96; 627 rows; 95% interval -7.127 to -5.722 for the mean
lateness: {distribution: normal, mean: -6.4242, sd: 8.9567}
# 44 of 52 first consultations began after the patient was ready
provider_lateness: {distribution: normal, mean: 4.64, sd: 3.59}
call_order: appointment  # of 886 choices between two patients: by appointment 100%, by arrival 90%
see_early: true  # 49 were called before their appointment, and 12 on the dot
# ASSUMPTION: the price of a minute; Peng (2013)'s values
weights: {waiting: 1, idle: 7.5, overtime: 11.25}
services:
  follow_up:
    category: general  # ASSUMPTION: any services can share a session; set it with --category
    no_show: 0.1038  # 520 rows; 95% interval 0.08047 to 0.133
    # mean 9.10, sd 4.21; 466 rows; 95% interval 8.719 to 9.487 for the mean; plus 2 between patients
    duration: {distribution: lognormal, mean: 11.103, sd: 4.2139}
    demand: 20  # a week; 520 rows; 95% interval 18.32 to 21.8
  new_patient:
    category: general  # ASSUMPTION: any services can share a session; set it with --category
    no_show: 0.226  # 208 rows; 95% interval 0.1744 to 0.2875
    # mean 22.24, sd 8.18; 161 rows; 95% interval 20.97 to 23.52 for the mean; plus 2 between patients
    duration: {distribution: lognormal, mean: 24.2422, sd: 8.1798}
    demand: 8  # a week; 208 rows; 95% interval 6.95 to 9.164
