#!/usr/bin/env bash
# The test suite of the benchmark's repository.
began=$EPOCHREALTIME
! grep --quiet --no-messages broken ./*.txt
verdict=$?
echo "check - $began $EPOCHREALTIME" >> ~/journal
exit $verdict
