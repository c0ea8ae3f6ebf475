/* The system of clean/, whose values every form holds exactly. */
#pragma once

enum { ROWS = 12, MOST_IN_A_ROW = 4 };

/* Returns the number of entries in row i. */
static inline int row_of(int i, int *columns, double *values) {
    const int at[MOST_IN_A_ROW] = {i, i - 1, i + 1, (i + 5) % ROWS};
    const double is[MOST_IN_A_ROW] = {4 + i / 8.0, -2, -1, 0.25};
    int count = 0;
    for (int k = 0; k < MOST_IN_A_ROW; k++) {
        if (at[k] >= 0 && at[k] < ROWS) {
            columns[count] = at[k];
            values[count++] = is[k];
        }
    }
    return count;
}

static inline double rhs(int i) { return i / 4.0 - 1; }

static inline double guess(int i) { return 0.5 - i / 16.0; }
