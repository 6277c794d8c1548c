# Each target first builds .venv, or brings it up to date. See environment.sh.
RANKS ?= 8
IN_ENV = sh environment.sh

.PHONY: demo test bench env

demo:
	@$(IN_ENV) "" mpirun -n $(RANKS) python demos/plane_wave.py

test:
	@$(IN_ENV) test python -m ruff check .
	@$(IN_ENV) test python -m ruff format --check .
	@$(IN_ENV) test python -m mypy
	@$(IN_ENV) test python -m pytest -q -n 2 --dist worksteal

bench:
	@$(IN_ENV) bench python benchmarks/run.py $(ONLY)

env:
	@$(IN_ENV) "" echo "Ready. Activate it with: . .venv/bin/activate"
