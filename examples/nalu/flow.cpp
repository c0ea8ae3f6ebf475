// Incompressible flow by a projection method, with linear solvers used as Nalu-Wind uses them.
//
// Taylor-Green vortices drift through a periodic square, so the exact solution is known. The grid is
// staggered: p(i, j) is at a cell's centre, u(i, j) on its west face and v(i, j) on its south face.
//
// Usage: mpirun -np 4 flow [--hypre] [--moving]
//
// Each step makes new matrices and solvers. With --moving the pressure's matrix changes too, as it
// does around a rotor. LOWSYNC_REUSE=auto saves its setups either way.
#include <algorithm>
#include <cmath>
#include <cstdio>
#include <string>

#include "linear_solver.hpp"

namespace {

constexpr int cells = 128, steps = 10;
constexpr double viscosity = 0.1, drift = 1, dt = 0.05;
constexpr double h = 2 * 3.141592653589793 / cells;

double exact_u(int i, int j, double t)
{
    const double x = i * h - drift * t, y = (j + 0.5) * h;
    return drift + std::sin(x) * std::cos(y) * std::exp(-2 * viscosity * t);
}

double exact_v(int i, int j, double t)
{
    const double x = (i + 0.5) * h - drift * t, y = j * h;
    return -std::cos(x) * std::sin(y) * std::exp(-2 * viscosity * t);
}

double first_pressure(int i, int j)
{
    return (std::cos((2 * i + 1) * h) + std::cos((2 * j + 1) * h)) / 4;
}

// A backward Euler step of advection by (u, v) and diffusion, with central differences.
Stencil momentum_stencil(double u, double v)
{
    const double d = viscosity * dt / (h * h), c = dt / (2 * h);
    return {1 + 4 * d, -d - c * u, -d + c * u, -d - c * v, -d + c * v};
}

// What such a step leaves over if the field does not change. The solves are for the change.
double defect(const Stencil &a, Field &f, int i, int j)
{
    return (1 - a[0]) * f(i, j) - a[1] * f(i - 1, j) - a[2] * f(i + 1, j) - a[3] * f(i, j - 1) -
           a[4] * f(i, j + 1);
}

class Flow {
public:
    Flow(Grid grid, Gmres gmres, bool has_rotor)
        : grid(grid), gmres(gmres), has_rotor(has_rotor), u(grid), v(grid), p(grid)
    {
        grid.for_each([&](int i, int j) {
            u(i, j) = exact_u(i, j, 0);
            v(i, j) = exact_v(i, j, 0);
            p(i, j) = first_pressure(i, j);
        });
        u.exchange();
        v.exchange();
        p.exchange();
    }

    // One matrix and one Setup serve both components.
    int advance_momentum()
    {
        const Matrix A(grid, [&](int i, int j) { return momentum_stencil(u(i, j), v(i, j)); });
        Field for_u(grid), for_v(grid), du(grid), dv(grid);
        grid.for_each([&](int i, int j) {
            const double mean_v = (v(i - 1, j) + v(i, j) + v(i - 1, j + 1) + v(i, j + 1)) / 4;
            const double mean_u = (u(i, j - 1) + u(i, j) + u(i + 1, j - 1) + u(i + 1, j)) / 4;
            for_u(i, j) = defect(momentum_stencil(u(i, j), mean_v), u, i, j) -
                          dt * (p(i, j) - p(i - 1, j)) / h;
            for_v(i, j) = defect(momentum_stencil(mean_u, v(i, j)), v, i, j) -
                          dt * (p(i, j) - p(i, j - 1)) / h;
        });
        LinearSolver solver(gmres, momentum);
        const int iterations = solver.solve(grid, A, for_u, du) + solver.solve(grid, A, for_v, dv);
        grid.for_each([&](int i, int j) {
            u(i, j) += du(i, j);
            v(i, j) += dv(i, j);
        });
        u.exchange();
        v.exchange();
        return iterations;
    }

    // Removes the divergence, by a change in the pressure.
    int project(double t)
    {
        const auto west = [&](int i, int j) { return weight(i * h, (j + 0.5) * h, t); };
        const auto south = [&](int i, int j) { return weight((i + 0.5) * h, j * h, t); };
        const Matrix A(grid, [&](int i, int j) -> Stencil {
            const double w = west(i, j), e = west(i + 1, j), s = south(i, j), n = south(i, j + 1);
            // A larger first diagonal entry fixes the pressure's free constant.
            return {w + e + s + n + (i == 0 && j == 0), -w, -e, -s, -n};
        });
        Field rhs(grid), dp(grid);
        grid.for_each([&](int i, int j) { rhs(i, j) = -divergence(i, j) * h * h / dt; });
        const int iterations = LinearSolver(gmres, pressure).solve(grid, A, rhs, dp);
        grid.for_each([&](int i, int j) {
            u(i, j) -= dt * west(i, j) * (dp(i, j) - dp(i - 1, j)) / h;
            v(i, j) -= dt * south(i, j) * (dp(i, j) - dp(i, j - 1)) / h;
            p(i, j) += dp(i, j);
        });
        u.exchange();
        v.exchange();
        p.exchange();
        return iterations;
    }

    // The largest divergence, and the largest error in the velocity at time t.
    std::array<double, 2> defects(double t)
    {
        std::array<double, 2> worst{};
        grid.for_each([&](int i, int j) {
            worst[0] = std::max(worst[0], std::abs(divergence(i, j)));
            worst[1] = std::max({worst[1], std::abs(u(i, j) - exact_u(i, j, t)),
                                 std::abs(v(i, j) - exact_v(i, j, t))});
        });
        MPI_Allreduce(MPI_IN_PLACE, worst.data(), 2, MPI_DOUBLE, MPI_MAX, MPI_COMM_WORLD);
        return worst;
    }

private:
    double divergence(int i, int j) { return (u(i + 1, j) - u(i, j) + v(i, j + 1) - v(i, j)) / h; }

    // The projection's time scale over dt. It weighs only the change in p, so the flow is the same.
    double weight(double x, double y, double t) const
    {
        return has_rotor ? 1 + std::exp(4 * (std::cos(x - t) + std::sin(y + t) - 2)) : 1;
    }

    Grid grid;
    Gmres gmres;
    bool has_rotor;
    Field u, v, p;
};

void simulate(Grid grid, Gmres gmres, bool has_rotor)
{
    const double start = MPI_Wtime();
    Flow flow(grid, gmres, has_rotor);
    for (int step = 1; step <= steps; step++) {
        const int for_momentum = flow.advance_momentum();
        const int for_pressure = flow.project(step * dt);
        const auto [divergence, error] = flow.defects(step * dt);
        if (grid.rank == 0) {
            std::printf("step %2d: momentum %3d iterations, pressure %2d, divergence %.1e, error %.4f\n",
                        step, for_momentum, for_pressure, divergence, error);
        }
    }
    if (grid.rank == 0) {
        std::printf("%.3f s\n", MPI_Wtime() - start);
    }
}

} // namespace

int main(int argc, char **argv)
{
    MPI_Init(&argc, &argv);
#if HYPRE_RELEASE_NUMBER >= 22900
    HYPRE_Initialize();
#else
    HYPRE_Init();
#endif
    HYPRE_SetMemoryLocation(HYPRE_MEMORY_HOST);
    HYPRE_SetExecutionPolicy(HYPRE_EXEC_HOST);
    Grid grid{cells, 0, 1};
    MPI_Comm_rank(MPI_COMM_WORLD, &grid.rank);
    MPI_Comm_size(MPI_COMM_WORLD, &grid.ranks);

    int status = 0;
    try {
        const auto has = [&](std::string flag) { return std::count(argv + 1, argv + argc, flag) > 0; };
        const bool use_hypre = has("--hypre"), has_rotor = has("--moving");
        if (argc != 1 + use_hypre + has_rotor || grid.ranks > cells) {
            throw std::runtime_error("usage: flow [--hypre] [--moving], on at most 128 ranks");
        }
        simulate(grid, use_hypre ? hypre_gmres : lowsync_gmres, has_rotor);
    } catch (const std::runtime_error &error) {
        // Both failures happen on all ranks together.
        if (grid.rank == 0) {
            std::fprintf(stderr, "flow: %s\n", error.what());
        }
        status = 1;
    }
    HYPRE_Finalize();
    MPI_Finalize();
    return status;
}
