# Each target first installs the Debian packages that it needs and lacks.

BUILD_PACKAGES = gcc libc6-dev pkg-config libclang-dev libavformat-dev
TEST_PACKAGES = ffmpeg openimageio-tools
BENCH_PACKAGES = libosmesa6-dev libgl-dev
BLENDER_PACKAGES = python3-venv libx11-6 libxrender1 libxfixes3 libxi6 libxkbcommon0 libsm6 libgl1

DUSTREEL = cargo run --release --quiet --
DEMO = scenes/rally.toml
FIGURES = $(sort $(basename $(notdir $(wildcard scenes/figures/*.toml))))
FIGURE_HASHES = scenes/figures/SHA256SUMS

.PHONY: demo build test python-test fuzz accept-goldens bench blender pictures arm figures accept-figures render-figures

# A short movie in output/.
demo: build
	$(DUSTREEL) render $(DEMO)

build:
	@sh .ci/install $(BUILD_PACKAGES)
	cargo build --release

test:
	@sh .ci/install $(BUILD_PACKAGES) $(TEST_PACKAGES)
	cargo test

# The Python package against the program, both without video. With --workspace, the two share one build of the library.
VENV = target/python
python-test:
	@sh .ci/install gcc libc6-dev python3-venv
	test -x $(VENV)/bin/pip || python3 -m venv $(VENV)
	$(VENV)/bin/pip install --quiet -r python/tests/requirements.txt
	$(VENV)/bin/pip install --quiet --config-settings=build-args=--profile=dev .
	cargo build --workspace --no-default-features --bin dustreel
	$(VENV)/bin/python -B -m pytest --quiet

# The tests' damaged files, FUZZ times as many. An allocation from an unchecked length would pass the cap of 6 GB.
FUZZ = 100
fuzz:
	@sh .ci/install $(BUILD_PACKAGES)
	cargo test --lib --no-run
	ulimit -d 6000000 && DUSTREEL_FUZZ=$(FUZZ) cargo test --lib fuzz

# Rewrites tests/goldens. The run that rewrites one fails, so that this cannot pass for a test; the second must pass.
accept-goldens:
	@sh .ci/install $(BUILD_PACKAGES)
	-UPDATE_GOLDENS=1 cargo test --test cli goldens
	cargo test --test cli goldens

bench:
	@sh .ci/install $(BUILD_PACKAGES) $(BENCH_PACKAGES)
	cargo bench --bench speed

# Blender renders an exported shot, which must line up with ours. Its module is a large download, for Python 3.11 only.
BLENDER_PYTHON = target/blender/venv/bin/python
blender:
	@sh .ci/install $(BUILD_PACKAGES) $(BLENDER_PACKAGES)
	test -x $(BLENDER_PYTHON) || python3.11 -m venv target/blender/venv
	$(BLENDER_PYTHON) -m pip install --quiet 'bpy==4.5.*' 'OpenEXR==3.*'
	cargo build
	$(BLENDER_PYTHON) -B tools/blender_check.py target/debug/dustreel output/blender > target/blender/log

# Every picture in the manual, or those named in PICTURES. The guides are run as they are written.
PICTURES =
pictures: build
	@sh .ci/install $(TEST_PACKAGES) python3-venv
	test -x target/pictures/bin/pip || python3 -m venv target/pictures
	target/pictures/bin/pip install --quiet numpy pillow matplotlib pycocotools 'OpenEXR==3.*'
	target/pictures/bin/python -B tools/pictures.py target/release/dustreel output/pictures $(PICTURES)

# A build for 64-bit ARM must draw the goldens too, under emulation.
arm:
	@sh .ci/install $(BUILD_PACKAGES) gcc-aarch64-linux-gnu libc6-dev-arm64-cross qemu-user
	bash .ci/arm

# The papers' figures in output/figures, held against the committed hashes.
figures: render-figures
	@diff $(FIGURE_HASHES) output/figures/SHA256SUMS \
		|| { echo "These figures have changed. Look at them; then run: make accept-figures" >&2; exit 1; }
	@echo "Every figure matches its hash."

accept-figures: render-figures
	cp output/figures/SHA256SUMS $(FIGURE_HASHES)

render-figures: build
	@test -n "$(FIGURES)" || { echo "scenes/figures holds no scenes" >&2; exit 1; }
	@for figure in $(FIGURES); do \
		$(DUSTREEL) render scenes/figures/$$figure.toml -o output/figures/$$figure --no-video || exit 1; \
	done
	@sh scenes/figures/sheets.sh target/release/dustreel output/figures
	@cd output/figures && $$(command -v sha256sum || echo shasum -a 256) $(FIGURES:%=%/frame_*.png) sheets/*.png > SHA256SUMS
