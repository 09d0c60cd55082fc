/** What passes between the analogue path and the workers. */
export interface AnalogOrder {
  endBlock: number;
}

export interface AnalogReport {
  channel: number;
}
