#!/bin/sh
# Lays out the figures that have several panels, from their rendered folders.
# usage: sheets.sh DUSTREEL FOLDER
set -eu
dustreel=$(realpath "$1")
cd "$2"

"$dustreel" sheet -o sheets/chen-07.png chen-07-top chen-07-side chen-07-top-close chen-07-side-close \
    --label '(a) From above' --label '(b) From the side' --label '(c) The eddies from above' --label '(d) The eddies from the side'
"$dustreel" sheet -o sheets/chen-09.png chen-09-45mph chen-09-45mph-wind chen-09-90mph chen-09-90mph-wind \
    --label '(a) 45 mph' --label '(b) 45 mph, with wind' --label '(c) 90 mph' --label '(d) 90 mph, with wind'
"$dustreel" sheet -o sheets/carr-02.png carr-02-27kmh carr-02-135kmh --label '(a) 27 km/h' --label '(b) 135 km/h'
"$dustreel" sheet -o sheets/carr-03.png carr-03-cruising carr-03-crossing \
    --label '(a) Cruising at 29 km/h' --label '(b) Crossing its own trail'
"$dustreel" sheet -o sheets/carr-05.png carr-05-structure carr-05-dust --label '(a) The cells' --label '(b) The dust'
"$dustreel" sheet -o sheets/tong-02-03.png tong-02 tong-03 --label '(a) After 6 s' --label '(b) After 10 s'
"$dustreel" sheet -o sheets/onoue-01.png onoue-01-levels onoue-01 onoue-01-without \
    --label '(a) Levels of detail' --label '(b) With them' --label '(c) Without them'
"$dustreel" sheet -o sheets/onoue-02.png onoue-02a onoue-02b --label '(a) A high sun' --label '(b) A low sun'
