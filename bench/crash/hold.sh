# Announces a side effect, and keeps its caller waiting until the harness has had the chance to strike.
hold() {
  : > "$STAGE/held/$1.$$"
  while test -e "$STAGE/held/$1.$$"; do sleep 0.02; done
}
