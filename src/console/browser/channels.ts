import { button, byId, create, isPressed, lamp, onToggle, setChildren, setLamp, setText } from "./dom.js";
import { channelName, fixed, modeName, signed } from "./format.js";
import type { ListedChannel, ChannelChoice } from "./tuning.js";

/** The meter is full this far over the noise. */
const METER_RANGE_DB = 50;
/** A station may be set to ignore levels, and a channel with a signal on it should still not read as clear. */
const SIGNAL_DB = 6;

class ChannelRow {
  readonly element: HTMLTableRowElement;
  private readonly chooser: HTMLButtonElement;
  private readonly name = create("small", "");
  private readonly state = lamp("off", "");
  private readonly meter = create("span", "");
  private readonly level = create("span", "level");
  private readonly figures = [0, 1, 2].map(() => create("td", "number"));

  constructor(frequency: number, tuning: ChannelChoice) {
    const watch = (): void => tuning.watch(frequency);
    this.chooser = button(channelName(frequency), `Watch ${channelName(frequency, " MHz")}`, watch);
    this.element = create(
      "tr",
      "",
      create("td", "", this.chooser, this.name),
      create("td", "", this.state),
      create("td", "number", create("span", "meter", this.meter), this.level),
      ...this.figures,
    );
    this.element.addEventListener("click", watch);
  }

  show({ name, reading }: ListedChannel, isWatched: boolean, isTabStop: boolean): void {
    this.chooser.tabIndex = isTabStop ? 0 : -1;
    this.chooser.ariaPressed = String(isWatched);
    this.element.classList.toggle("watched", isWatched);
    this.element.classList.toggle("decoding", reading?.decoding === true);
    setText(this.name, name ?? "");
    const aboveDb = reading?.levelDbfs === undefined ? 0 : reading.levelDbfs - reading.noiseFloorDbfs;
    if (reading?.decoding) setLamp(this.state, "good", reading.mode ? modeName(reading.mode) : "Busy");
    else if (reading?.busy) setLamp(this.state, "warn", "Busy");
    else if (aboveDb > SIGNAL_DB) setLamp(this.state, "off", "Signal");
    else setLamp(this.state, "off", reading ? "Clear" : "Not heard");

    this.meter.style.width = `${Math.max(0, Math.min(100, (100 * aboveDb) / METER_RANGE_DB))}%`;
    setText(this.level, fixed(reading?.levelDbfs));
    const errorPercent = reading?.bitErrorRate === undefined ? undefined : 100 * reading.bitErrorRate;
    [fixed(reading?.noiseFloorDbfs), signed(reading?.frequencyError), fixed(errorPercent, 2)].forEach((text, index) =>
      setText(this.figures[index], text),
    );
  }
}

export function mountChannels(tuning: ChannelChoice): void {
  const follow = byId("follow");
  let rows = new Map<number, ChannelRow>();
  onToggle(follow, () => tuning.follow(isPressed(follow)));
  // The table is one stop for Tab, however many channels there are.
  byId("channel-rows").addEventListener("keydown", (event) => {
    if (event.key !== "ArrowUp" && event.key !== "ArrowDown") return;
    event.preventDefault();
    const row = (event.target as Element).closest("tr");
    const next = (event.key === "ArrowUp" ? row?.previousElementSibling : row?.nextElementSibling)?.querySelector(
      "button",
    );
    next?.focus();
    next?.click();
  });
  tuning.onChange(() => {
    const watched = tuning.nearest(tuning.watchedHz);
    rows = new Map(
      tuning.channels.map((channel) => {
        const row = rows.get(channel.frequency) ?? new ChannelRow(channel.frequency, tuning);
        row.show(channel, channel === watched, channel === (watched ?? tuning.channels[0]));
        return [channel.frequency, row];
      }),
    );
    setChildren(
      byId("channel-rows"),
      [...rows.values()].map((row) => row.element),
    );
    byId("channels-empty").hidden = rows.size > 0;
    follow.ariaPressed = String(tuning.isFollowing);
  });
}
