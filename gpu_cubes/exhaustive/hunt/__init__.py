"""`hunt`: the lattice method, sent to where a solution is likeliest for the work, and made to show its work.

The ratios are cut into *columns*, and each column into *steps* of height. The plan is all the steps, best
odds first. A *witness* is a near miss that the same walk finds, and that can hardly be had otherwise.
"""
