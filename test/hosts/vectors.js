// One worked example for each protocol. All ask for the same page.
export const PUMP = { capcode: 1200345, type: "alpha", text: "Pump 3 low" };
export const TAP_LOGIN = "<CR><ESC>PG1<CR>";
export const TAP_BLOCK = "<STX>1200345<CR>Pump 3 low<CR><ETX>4>5<CR>";
export const ESPA_CALL = "<SOH>1<STX>1<US>1200345<RS>2<US>Pump 3 low<RS>3<US>1<RS>4<US>3<RS>6<US>3<ETX><62>";
export const TNPP_PACKET = "<SOH>000208000101<STX>ApA@@@01200345Pump 3 low<ETX><c9><dd>";
export const DATAGRAM_HI = "<ca><00><11><00><ff><ff><00><01><00><02><04><b0><03><00><12><50><d9><00>Hi<61><be><72><32>";
export const CUSTOM_RULES = [
  '1:0,1,"#",,MATCH',
  '2:1,7,"",,CAP',
  '3:9,1,"",,LEVEL',
  '4:11,0,"",,MSG',
  '5:0,0,"",,UNUSED',
].map((rule) => `*CUST_FIELD=${rule}`);

export const EXAMPLES = [
  { entry: { protocol: "tap" }, input: `${TAP_LOGIN}${TAP_BLOCK}<EOT><CR>` },
  { entry: { protocol: "espa" }, input: `1<ENQ>2<ENQ>${ESPA_CALL}<EOT>` },
  { entry: { protocol: "snpp" }, input: "PAGE 1200345<CR><LF>MESS Pump 3 low<CR><LF>SEND<CR><LF>QUIT<CR><LF>" },
  { entry: { protocol: "salcom" }, input: "ca1200345 4 Pump 3 low<CR>" },
  { entry: { protocol: "wt" }, input: "WT1200345A1B Pump 3 low<CR>" },
  { entry: { protocol: "custom", setup: CUSTOM_RULES }, input: "#1200345/2/Gate open<CR>", text: "Gate open" },
  { entry: { protocol: "raw", capcode: 1200345 }, input: "Pump 3 low<CR>" },
  { entry: { protocol: "scope" }, input: "AF1200345DPump 3 low<CR>" },
  { entry: { protocol: "comp1", pagers: [{ capcode: 1200345 }] }, input: "Pump 3 low<CR>" },
  { entry: { protocol: "comp2" }, input: "1200345<CR>Pump 3 low<CR>" },
  { entry: { protocol: "datagram" }, input: DATAGRAM_HI, text: "Hi" },
  { entry: { protocol: "tnpp" }, input: TNPP_PACKET },
].map((example) => ({ ...example, name: example.entry.protocol, page: { ...PUMP, text: example.text ?? PUMP.text } }));
