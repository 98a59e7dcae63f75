"""What a station's figures take for granted."""

ASSUMPTIONS = (
    "The method is that of Shubinsky et al. (Dependability, 2017, no. 3). It covers side"
    " collisions between a train and a shunting movement on a switch, after a signal is passed at"
    " danger, and no other accident.",
    "Shunting is spread evenly over time and over the station's switches, and one direction in"
    " four conflicts with the train, unless a switch gives its measured rates.",
    "No shunting movement can reach a flank-protected switch, so its probability is 0.",
    "Switches, runs and trains are independent of each other.",
    "A train's routes count by their share f of its runs: as often as they were observed, and"
    " equally where there are no observations.",
    "The probability on one switch is a first-order sum, which holds only while it is small.",
)
