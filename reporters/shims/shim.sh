# Sourced by each shim, which stands in for a tool on PATH. Every shim has a folder of its own, so that Kapi adds only
# those whose tool is installed. A shim leaves PATH before it runs the tool, as a version manager may search PATH again.
tool=${0##*/}
reporters=${0%/shims/*}
rest=:$PATH:
while :; do
  case $rest in
    *":${0%/*}:"*) rest=${rest%%":${0%/*}:"*}:${rest#*":${0%/*}:"} ;;
    *) break ;;
  esac
done
rest=${rest#:}
PATH=${rest%:}
[ -n "$KAPI_TEST_RECORDS" ] || exec "$tool" "$@"

# `NODE_OPTIONS=... jest` and `PYTHONPATH=src pytest` drop what Kapi put there.
case $tool in
  node)
    case $NODE_OPTIONS in
      *"$reporters/node/preload.cjs"*) ;;
      *) export NODE_OPTIONS="--require \"$reporters/node/preload.cjs\"${NODE_OPTIONS:+ $NODE_OPTIONS}" ;;
    esac
    ;;
  python | python3 | pytest | uv | poetry | coverage)
    case $PYTHONPATH in
      "$reporters/python" | "$reporters/python:"*) ;;
      *) export PYTHONPATH="$reporters/python${PYTHONPATH:+:$PYTHONPATH}" ;;
    esac
    ;;
  go | cargo)
    case " $* " in
      *" test "* | *" t "*) exec "$KAPI_TEST_NODE" "$reporters/tools/run.cjs" "$tool" "$@" ;;
    esac
    ;;
  *) exec "$KAPI_TEST_NODE" "$reporters/tools/run.cjs" "$tool" "$@" ;;
esac
exec "$tool" "$@"
