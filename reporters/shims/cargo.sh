# Sourced by shim.sh. Does for `cargo test` what tools/run.cjs does for other tools, in the shell because starting Node
# takes a large share of an incremental test run.

# Sets kapi_rest to the list $1 without the entry $3. $2 separates the entries.
kapi_without() {
  kapi_rest=$2$1$2
  while :; do
    case $kapi_rest in
      *"$2$3$2"*) kapi_rest=${kapi_rest%%"$2$3$2"*}$2${kapi_rest#*"$2$3$2"} ;;
      *) break ;;
    esac
  done
  kapi_rest=${kapi_rest#"$2"}
  kapi_rest=${kapi_rest%"$2"}
}

kapi_subcommand=
for kapi_arg; do
  case $kapi_arg in
    [-+]*) ;;
    *) kapi_subcommand=$kapi_arg; break ;;
  esac
done

case $kapi_subcommand in
  test | t)
    # Cargo prints paths relative to this folder.
    pwd -P >> "$KAPI_TEST_RECORDS/../cargo-folders"
    # A quiet run prints a dot in place of each test's name.
    export CARGO_TERM_QUIET=false
    for kapi_arg; do
      shift
      case $kapi_arg in
        -q | --quiet | --no-fail-fast) continue ;;
      esac
      set -- "$@" "$kapi_arg"
      if [ -n "$kapi_subcommand" ] && [ "$kapi_arg" = "$kapi_subcommand" ]; then
        set -- "$@" --no-fail-fast
        kapi_subcommand=
      fi
    done
    ;;
esac

# Without Kapi's variables, a runner that a test starts is left alone.
for kapi_shim in "$kapi_reporters"/shims/*/; do
  kapi_without "$PATH" : "${kapi_shim%/}"
  PATH=$kapi_rest
done
kapi_without "$NODE_OPTIONS" " " "--require \"$kapi_reporters/node/preload.cjs\""
if [ -n "$kapi_rest" ]; then NODE_OPTIONS=$kapi_rest; else unset NODE_OPTIONS; fi
kapi_without "$PYTHONPATH" : "$kapi_reporters/python"
if [ -n "$kapi_rest" ]; then PYTHONPATH=$kapi_rest; else unset PYTHONPATH; fi
unset KAPI_TEST_ADDED KAPI_TEST_RECORDS KAPI_TEST_NODE
exec cargo "$@"
