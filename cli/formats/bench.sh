#!/bin/sh
# Times the readers beside SciPy's mmread, which it installs under target/.
set -eu
cd "$(dirname "$0")/../.."

venv=$PWD/target/scipy
if ! "$venv/bin/python" -c 'import scipy' 2>/dev/null; then
    python3 -m venv "$venv"
    "$venv/bin/pip" install --quiet 'scipy>=1.12'
fi
"$venv/bin/python" -c 'import scipy; print("SciPy", scipy.__version__)'
SCIPY_PYTHON=$venv/bin/python exec cargo bench --quiet -p lowsync-formats --bench read
