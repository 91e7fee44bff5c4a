# Sourced by each shim, which stands in for a tool on PATH. Every shim has a folder of its own, so that Kapi adds only
# those whose tool is installed. A shim leaves PATH before it runs the tool, as a version manager may search PATH again.
kapi_tool=${0##*/}
kapi_reporters=${0%/shims/*}
kapi_rest=:$PATH:
while :; do
  case $kapi_rest in
    *":${0%/*}:"*) kapi_rest=${kapi_rest%%":${0%/*}:"*}:${kapi_rest#*":${0%/*}:"} ;;
    *) break ;;
  esac
done
kapi_rest=${kapi_rest#:}
PATH=${kapi_rest%:}
[ -n "$KAPI_TEST_RECORDS" ] || exec "$kapi_tool" "$@"

# `NODE_OPTIONS=... jest` and `PYTHONPATH=src pytest` drop what Kapi put there.
case $kapi_tool in
  node)
    case " $* $NODE_OPTIONS " in
      # Node's permission model refuses to read the preload.
      *" --permission "* | *" --experimental-permission "*) exec "$KAPI_TEST_NODE" "$kapi_reporters/tools/run.cjs" node "$@" ;;
      *"$kapi_reporters/node/preload.cjs"*) ;;
      *) export NODE_OPTIONS="--require \"$kapi_reporters/node/preload.cjs\"${NODE_OPTIONS:+ $NODE_OPTIONS}" ;;
    esac
    ;;
  python | python3 | pytest | uv | poetry | coverage)
    case $PYTHONPATH in
      "$kapi_reporters/python" | "$kapi_reporters/python:"*) ;;
      *) export PYTHONPATH="$kapi_reporters/python${PYTHONPATH:+:$PYTHONPATH}" ;;
    esac
    ;;
  cargo)
    case " $* " in
      *" test "* | *" t "*) . "$kapi_reporters/shims/cargo.sh" ;;
    esac
    ;;
  go)
    case " $* " in
      *" test "* | *" t "*) exec "$KAPI_TEST_NODE" "$kapi_reporters/tools/run.cjs" "$kapi_tool" "$@" ;;
    esac
    ;;
  *) exec "$KAPI_TEST_NODE" "$kapi_reporters/tools/run.cjs" "$kapi_tool" "$@" ;;
esac
exec "$kapi_tool" "$@"
