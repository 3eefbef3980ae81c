"""Published solutions, by k. A back end must find some of them before it is trusted."""

from gpu_cubes.problem import Solution

RECORDS = {
    30: Solution(2220422932, -2218888517, -283059965),  # Beck, Pine, Tarrant and Yarbrough Jensen
    74: Solution(-284650292555885, 283450105697727, 66229832190556),  # Huisman
    33: Solution(8866128975287528, -8778405442862239, -2736111468807040),  # Booker
    42: Solution(-80538738812075974, 80435758145817515, 12602123297335631),  # Booker and Sutherland
    3: Solution(569936821221962380720, -569936821113563493509, -472715493453327032),  # the same
    165: Solution(-385495523231271884, 383344975542639445, 98422560467622814),  # the same
}
