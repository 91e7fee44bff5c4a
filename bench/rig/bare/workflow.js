import { proxyActivities } from "@temporalio/workflow";

const { nothing } = proxyActivities({ startToCloseTimeout: "1 minute" });

export async function once() {
  await nothing();
}
