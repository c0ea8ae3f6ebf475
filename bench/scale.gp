# Plots the table that `bench scale` writes: gnuplot -c scale.gp TABLE PLOT.svg
set terminal svg size 760,540 font "sans-serif,14" background "white"
set output ARG2
set datafile separator tab

set title "{/:Bold Projection, not a measurement}: strong scaling of 60 steps at restart 30"
set label "Assumes 10^{10} rows, no preconditioner, 32 ranks per node, 2 log_2(ranks) µs per reduction,\n5 µs per halo exchange, asynchronous progress, and each core as fast as in the 2-rank runs." \
    at screen 0.5, 0.07 center font ",12" textcolor "#555555"
set bmargin 6.5
set xlabel "nodes"
set ylabel "seconds per solve"
set logscale xy
set xtics ("100" 1e2, "1,000" 1e3, "10,000" 1e4, "100,000" 1e5)
set rmargin 5
set grid linecolor "#cccccc"
set key bottom left Left reverse autotitle columnhead

colors = "#000000 #888888 #CC79A7 #E69F00 #009E73 #56B4E9 #D55E00 #0072B2"
plot for [i = 2:3] ARG1 using 1:i with lines linewidth 2 dashtype 2 linecolor rgb word(colors, i - 1), \
    for [i = 4:9] ARG1 using 1:i with lines linewidth 2 linecolor rgb word(colors, i - 1)
