/* Writes the matrix in Rutherford-Boeing format, with SuiteSparse's RBio. */
#include <RBio.h>

#include "system.h"

int main(void) {
    SuiteSparse_long starts[ROWS + 1] = {0}, rows[ROWS * MOST_IN_A_ROW], count = 0;
    double values[ROWS * MOST_IN_A_ROW];
    for (int j = 0; j < ROWS; j++) {
        for (int i = 0; i < ROWS; i++) {
            int columns[MOST_IN_A_ROW];
            double row[MOST_IN_A_ROW];
            for (int k = row_of(i, columns, row) - 1; k >= 0; k--) {
                if (columns[k] == j) {
                    rows[count] = i;
                    values[count++] = row[k];
                }
            }
        }
        starts[j + 1] = count;
    }
    char type[4];
    return RBwrite("A.rb", "A test", "A", ROWS, ROWS, starts, rows, values, NULL, NULL, NULL, 0, type) != RBIO_OK;
}
