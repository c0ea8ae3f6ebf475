// Values on a periodic square grid whose lines are dealt out to the ranks in slabs.
#pragma once

#include <HYPRE_utilities.h>
#include <mpi.h>

#include <vector>

struct Grid {
    int n, rank, ranks;

    // This rank owns the lines from begin() to end() - 1.
    int begin() const { return n * rank / ranks; }
    int end() const { return n * (rank + 1) / ranks; }
    int wrap(int i) const { return (i + n) % n; }
    HYPRE_BigInt row(int i, int j) const { return HYPRE_BigInt{wrap(j)} * n + wrap(i); }

    template <class Visit> void for_each(Visit visit) const
    {
        for (int j = begin(); j < end(); j++) {
            for (int i = 0; i < n; i++) {
                visit(i, j);
            }
        }
    }
};

// A slab, with a copy of the neighbouring line on either side.
class Field {
public:
    explicit Field(Grid grid) : grid(grid), values((grid.end() - grid.begin() + 2) * grid.n) {}

    double &operator()(int i, int j) { return line(j)[grid.wrap(i)]; }
    double *owned() { return line(grid.begin()); }

    void exchange()
    {
        const int above = (grid.rank + 1) % grid.ranks;
        const int below = (grid.rank + grid.ranks - 1) % grid.ranks;
        shift(grid.end() - 1, above, grid.begin() - 1, below);
        shift(grid.begin(), below, grid.end(), above);
    }

private:
    double *line(int j) { return &values[(j - grid.begin() + 1) * grid.n]; }

    void shift(int sent, int to, int received, int from)
    {
        MPI_Sendrecv(line(sent), grid.n, MPI_DOUBLE, to, 0, line(received), grid.n, MPI_DOUBLE,
                     from, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
    }

    Grid grid;
    std::vector<double> values;
};
