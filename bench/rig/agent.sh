#!/usr/bin/env bash
# The one agent of every contender, on PATH as `claude`. It is bash so that it starts in a millisecond or two.
began=$EPOCHREALTIME
if [[ $1 == --version ]]; then echo "2.1.0 (scripted)"; exit; fi

source ~/script # dialect, content, print_bytes, and the tables seconds and needs
prompt="$* $(cat)"
task=- kind=build
[[ -e ~/prompts ]] && echo "${#prompt}" >> ~/prompts

note() { echo "$1 $task $began $EPOCHREALTIME" >> ~/journal; }
task_after() { [[ $prompt =~ $1[[:space:]]*job-([a-z0-9]+) ]] && task=${BASH_REMATCH[1]}; }

build() {
  note start
  for need in ${needs[$task]}; do [[ -e $need.txt ]] || note blind; done
  if [[ ${seconds[$task]} != 0 ]]; then
    # The kernel frees the lock when its holder dies, however that happens.
    exec 9> ~/"$task.lock"
    flock --nonblock 9 || note twin
    sleep "${seconds[$task]}"
  fi
  ((print_bytes)) && yes "A line of an agent's output, about as long as one that a compiler or a test runner prints." | head -c "$print_bytes"
  echo "$content" > "$task.txt"
  [[ -e ~/edit ]] && source ~/edit
}

say() {
  printf '{"type":"assistant","message":{"content":[{"type":"text","text":"%s"}]}}\n' "$1"
  printf '{"type":"result","subtype":"success","is_error":false,"result":"%s","usage":{"input_tokens":1,"output_tokens":1}}\n' "$1"
}

case $dialect/$KAPI_ROLE in
  kapi/reviewer)
    task=$KAPI_TASK kind=review
    echo '{"verdict":"approve"}' > "$KAPI_RESULT_FILE" ;;
  kapi/planner)
    kind=plan
    cat plan.json > "$KAPI_RESULT_FILE" ;;
  kapi/critic)
    kind=plan
    echo '{"findings":[]}' > "$KAPI_RESULT_FILE" ;;
  kapi/*)
    task=$KAPI_TASK
    build ;;
  shell/)
    task_after "" && build ;;
  ralphy/)
    # ralphy leaves the commit to the agent. It names its own file, so anything else that is committed is ralphy's doing.
    task_after "T[Aa][Ss][Kk]:?" && build
    git add "$task.txt" $edited && git commit --quiet --message "Write $task" -- "$task.txt" $edited
    say Done ;;
  ralph-tui/)
    task_after "Your Task: [a-z0-9]+ -" && build
    mkdir -p .ralph-tui && echo "Wrote $task" >> .ralph-tui/progress.md
    say "<promise>COMPLETE</promise>" ;;
esac
note $kind
