PYTHON ?= python3
OUT ?= ../../dist
bin := .venv/bin

.PHONY: venv lint generate wheel lock

venv: .venv/installed

lint: venv
	$(bin)/ruff check
	$(bin)/ruff format --check
	$(bin)/mypy

generate: venv
	$(bin)/python tools/generate.py

wheel: venv
	$(bin)/hatchling build --target wheel --directory $(OUT)

lock:
	uv pip compile --quiet --universal --python-version 3.11 --no-annotate --custom-compile-command 'make lock' \
		--group dev --output-file requirements-dev.txt pyproject.toml

# The .pth file puts the source on the path, as an editable install would.
.venv/installed: requirements-dev.txt
	$(PYTHON) -m venv .venv
	$(bin)/pip install --quiet --no-compile --no-deps --requirement requirements-dev.txt
	echo '$(CURDIR)/src' >"$$($(bin)/python -c 'import site; print(site.getsitepackages()[0])')/keyhold.pth"
	touch $@
