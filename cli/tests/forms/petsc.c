/* Saves the system with PETSc: each object alone, and all in one file. */
#include <petscmat.h>
#include <string.h>

#include "system.h"

/* As text if the name has an extension. */
static PetscErrorCode save(const char *name, PetscViewerFormat format, int count, void **objects) {
    PetscViewer viewer;
    if (strchr(name, '.')) {
        PetscCall(PetscViewerASCIIOpen(PETSC_COMM_WORLD, name, &viewer));
    } else {
        PetscCall(PetscViewerBinaryOpen(PETSC_COMM_WORLD, name, FILE_MODE_WRITE, &viewer));
    }
    PetscCall(PetscViewerPushFormat(viewer, format));
    for (int k = 0; k < count; k++) PetscCall(PetscObjectView(objects[k], viewer));
    PetscCall(PetscViewerPopFormat(viewer));
    return PetscViewerDestroy(&viewer);
}

int main(int argc, char **argv) {
    Mat a, dense;
    Vec b, x;
    PetscInt first, end;
    PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
    PetscCall(MatCreateAIJ(PETSC_COMM_WORLD, PETSC_DECIDE, PETSC_DECIDE, ROWS, ROWS, MOST_IN_A_ROW, NULL,
                           MOST_IN_A_ROW, NULL, &a));
    PetscCall(MatCreateVecs(a, &x, &b));
    PetscCall(MatGetOwnershipRange(a, &first, &end));
    for (int i = first; i < end; i++) {
        int columns[MOST_IN_A_ROW];
        double values[MOST_IN_A_ROW];
        const int count = row_of(i, columns, values);
        for (int k = 0; k < count; k++) PetscCall(MatSetValue(a, i, columns[k], values[k], INSERT_VALUES));
        PetscCall(VecSetValue(b, i, rhs(i), INSERT_VALUES));
        PetscCall(VecSetValue(x, i, guess(i), INSERT_VALUES));
    }
    PetscCall(MatAssemblyBegin(a, MAT_FINAL_ASSEMBLY));
    PetscCall(MatAssemblyEnd(a, MAT_FINAL_ASSEMBLY));
    PetscCall(MatConvert(a, MATDENSE, MAT_INITIAL_MATRIX, &dense));

    PetscCall(save("A", PETSC_VIEWER_DEFAULT, 1, (void *[]){a}));
    PetscCall(save("b", PETSC_VIEWER_DEFAULT, 1, (void *[]){b}));
    PetscCall(save("dense", PETSC_VIEWER_NATIVE, 1, (void *[]){dense}));
    PetscCall(save("system", PETSC_VIEWER_DEFAULT, 3, (void *[]){a, b, x}));
    if (sizeof(PetscInt) == 4) {
        void *all[] = {a, b, x, dense};
        const char *names[] = {"A", "b", "x", "dense"};
        for (int k = 0; k < 4; k++) PetscCall(PetscObjectSetName(all[k], names[k]));
        PetscCall(save("system.txt", PETSC_VIEWER_DEFAULT, 3, all));
        PetscCall(save("system.m", PETSC_VIEWER_ASCII_MATLAB, 3, all));
        PetscCall(save("b.txt", PETSC_VIEWER_DEFAULT, 1, all + 1));
        PetscCall(save("dense.txt", PETSC_VIEWER_DEFAULT, 1, all + 3));
        PetscCall(save("dense.m", PETSC_VIEWER_ASCII_MATLAB, 1, all + 3));
    }
    return PetscFinalize();
}
