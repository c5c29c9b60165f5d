#!/bin/sh
# Installs Chromium if there is none: Debian's where that can be done, and otherwise Playwright's.
command -v chromium > /dev/null && exit
export DEBIAN_FRONTEND=noninteractive
if [ "$(id -u)" = 0 ] && [ -e /etc/debian_version ]; then
  apt-get update -qq && apt-get install -y -qq --no-install-recommends chromium > /dev/null
  command -v chromium > /dev/null && exit
fi
"$1" -m playwright install --only-shell chromium
