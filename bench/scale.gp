# Plots the tables of bench/cluster/run: gnuplot -c scale.gp RESULTS PLOT.svg
steps = ARG1."/time-step.tsv"
model = ARG1."/model.tsv"
set terminal svg size 1000,500 font "sans-serif,13" background "white"
set output ARG2
set datafile separator tab
set grid ytics linecolor "#cccccc"
set ylabel "milliseconds per time step"
set yrange [0:*]
set bmargin 6
set label 1 "8,000 rows per rank, 32 ranks per node, 12.5 GB/s and 2 µs between nodes, 0.2 µs per message at each end.\nComputing is from a run on 2 ranks. Nothing here was measured on a cluster." \
    at screen 0.5, 0.06 center font ",11" textcolor "#555555"
set multiplot layout 1,2

set title "{/:Bold Simulated}: where the time goes"
set style data histograms
set style histogram rowstacked
set style fill solid border linecolor "white"
set boxwidth 0.8
set xtics scale 0 font ",8"
set key top right Left reverse invert
set offsets 0, 0, graph 0.25, 0
parts = "computing 'network in Setup' 'halo exchanges' reductions"
shades = "#999999 #E69F00 #0072B2 #D55E00"
plot for [i = 1:4] steps skip 1 using (column(5 + i)):xtic(strcol(2)."\n".strcol(1)) \
    title word(parts, i) linecolor rgb word(shades, i)

unset label 1
set title "{/:Bold Projected}: lines, beside the simulated points"
set xlabel "ranks"
set logscale x 4
set xrange [50:80000]
set xtics scale 1 font ",13" ("64" 64, "256" 256, "1,024" 1024, "4,096" 4096, "16,384" 16384, "65,536" 65536)
set key top left noinvert
set offsets 0, 0, 0, 0
solvers = "GMRES COGMRES in-place auto"
owners = "hypre hypre lowsync lowsync"
colors = "#000000 #888888 #56B4E9 #009E73"
plot for [i = 1:4] model skip 1 using 1:(column(i + 1)) with lines linewidth 2 \
        linecolor rgb word(colors, i) title word(owners, i)." ".word(solvers, i), \
    for [i = 1:4] steps skip 1 using 1:(strcol(2) eq word(solvers, i) ? $11 : NaN) with points \
        pointtype 7 linecolor rgb word(colors, i) notitle
unset multiplot
