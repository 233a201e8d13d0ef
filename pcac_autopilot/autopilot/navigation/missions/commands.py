"""MAVLink's numbers for mission commands and frames (common.xml, MAV_CMD and MAV_FRAME)."""

WAYPOINT, LOITER_UNLIMITED, LOITER_TURNS, LOITER_TIME, RETURN, LAND, TAKEOFF = range(16, 23)
LOITER_TO_ALTITUDE, JUMP, CHANGE_SPEED = 31, 177, 178
#: Those that become a waypoint.
PLACED = (WAYPOINT, LOITER_UNLIMITED, LOITER_TURNS, LOITER_TIME, LOITER_TO_ALTITUDE)

ABSOLUTE, RELATIVE, TERRAIN = 0, 3, 10
ABSOLUTE_FRAMES, RELATIVE_FRAMES, TERRAIN_FRAMES = (ABSOLUTE, 5), (RELATIVE, 6), (TERRAIN, 11)

#: What does not change the path, and so is passed over. A number that is not listed is refused.
PASSED_OVER = {
    **dict.fromkeys((80, 195, 196, 197, 198, 201), "a region of interest"),
    **dict.fromkeys((112, 114, 115, 159), "a condition"),
    **dict.fromkeys((181, 182, 183, 184, 211, 216), "a relay, servo or payload"),
    **dict.fromkeys((188, 189, 600), "a marker"),
    **dict.fromkeys((200, 202, 203, 206, 214, 530, 531, 532), "a camera"),
    **dict.fromkeys((*range(2000, 2004), *range(2500, 2506)), "a camera"),
    **dict.fromkeys((204, 205, 220, 1000, 1001), "a gimbal"),
    207: "the switch of the vehicle's own fence",
}
