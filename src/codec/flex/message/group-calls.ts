import type { FlexPhase } from "../../page.js";
import { FRAME_SECONDS, FRAMES_PER_CYCLE } from "../frame/frame-layout.js";
import type { PhaseEntry } from "../frame/phase-reader.js";

/** How many frames late the group's frame may come, as it does in a recording with pauses edited in. */
const SLACK_FRAMES = 8;

export interface Membership {
  members: number[];
  /** False if a member may be wrong or missing. */
  trusted: boolean;
}

interface Group {
  slot: number;
  frame: number;
  framesToGo: number;
  expiresAtSeconds: number;
  /** Capcodes, and the phase in which each was told. */
  members: Map<number, FlexPhase>;
  trusted: boolean;
  assignedThisFrame: boolean;
}

/**
 * Remembers which pagers were told to listen for which temporary address, until the frame they were told has passed.
 * At most 16 slots x 128 frames of groups can exist, and none outlives a cycle.
 */
export class GroupCalls {
  private groups: Group[] = [];
  private frame?: number;
  private positionSeconds = 0;
  /** Whether this frame had an unreadable vector, which may have been one more assignment. */
  private frameDamaged = false;

  get waiting(): boolean {
    return this.groups.length > 0;
  }

  beginFrame(frame: number | undefined, positionSeconds: number): void {
    this.frame = frame;
    this.positionSeconds = positionSeconds;
    this.frameDamaged = false;
    this.advance(positionSeconds);
    this.groups = this.groups.filter((group) => {
      const before = group.framesToGo;
      if (frame !== undefined) group.framesToGo = (group.frame - frame) & (FRAMES_PER_CYCLE - 1);
      group.assignedThisFrame = false;
      return before > 0 && group.framesToGo <= before;
    });
  }

  advance(positionSeconds: number): void {
    if (this.waiting) this.groups = this.groups.filter((group) => positionSeconds < group.expiresAtSeconds);
  }

  note({ capcode, phase, addressTrusted, content }: PhaseEntry): void {
    if (content.kind === "unreadable") {
      this.frameDamaged = true;
      for (const group of this.groups) if (group.assignedThisFrame) group.trusted = false;
    }
    if (content.kind !== "assignment") return;
    const group = this.groupFor(content.slot, content.frame);
    group.assignedThisFrame = true;
    group.trusted &&= capcode !== undefined && addressTrusted && content.trusted && !this.frameDamaged;
    if (capcode !== undefined) group.members.set(capcode, phase);
  }

  /** Hands over the members, of phases other than `exceptPhases`, for a message to this slot in the current frame. */
  claim(slot: number, exceptPhases: FlexPhase[]): Membership | undefined {
    const group = this.groups.find(
      (candidate) => candidate.slot === slot && (this.frame ?? candidate.frame) === candidate.frame,
    );
    if (!group) return undefined;
    const members = [...group.members].filter(([, phase]) => !exceptPhases.includes(phase)).map(([capcode]) => capcode);
    for (const capcode of members) group.members.delete(capcode);
    if (group.members.size === 0) this.groups.splice(this.groups.indexOf(group), 1);
    return { members, trusted: group.trusted && this.frame !== undefined };
  }

  private groupFor(slot: number, frame: number): Group {
    const known = this.groups.find((group) => group.slot === slot && group.frame === frame);
    if (known) return known;
    const framesToGo = (frame - (this.frame ?? frame)) & (FRAMES_PER_CYCLE - 1) || FRAMES_PER_CYCLE;
    const expiresAtSeconds = this.positionSeconds + (framesToGo + 1 + SLACK_FRAMES) * FRAME_SECONDS;
    const group = {
      slot,
      frame,
      framesToGo,
      expiresAtSeconds,
      members: new Map(),
      trusted: true,
      assignedThisFrame: true,
    };
    this.groups.push(group);
    return group;
  }
}
