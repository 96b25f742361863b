"""RTCM 3: a station's observations, ephemerides, position and equipment, as a stream of binary messages.

`stream.Stream` takes bytes in pieces of any size. It finds the messages, gives them their times and thins them by
their first few bits, so that pyrtcm decodes only what is kept: `observations.Decoder` and `ephemerides.navigation` do
that. `reader` does all of it for a recorded log, whose date `dating` must find first.
"""
