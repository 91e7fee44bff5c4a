# The agent of every role. Its edits append, so work that is done twice on one worktree shows in the tree.
. "${0%/*}/hold.sh"
# Stands for a server that an agent forgot to stop.
sleep 600 &
case $KAPI_ROLE in
  builder) echo built >> "$KAPI_TASK.txt"; hold edit; echo whole >> "$KAPI_TASK.txt"
    test "$KAPI_TASK" = b || echo "line of $KAPI_TASK" >> list ;;
  resolver) sed -i '/^[<=>]/d' list; hold edit; echo resolved >> list ;;
  experimenter) echo $(($(cat value) + (KAPI_ATTEMPT == 2 ? 30 : -20))) > value; hold edit ;;
esac
cat "$STAGE/results/$KAPI_ROLE.json" > "$KAPI_RESULT_FILE"
echo "$KAPI_RUN $KAPI_ROLE $KAPI_TASK $KAPI_ATTEMPT" >> "$STAGE/finished"
hold agent
