import { topics } from "../../topics.js";
import contribution from "./contribution.js";
import gasb from "./gasb.js";
import rollForward from "./rollforward.js";

export default topics("job", "Job", {
  contribution: { label: "The minimum required contribution", open: contribution },
  roll: { label: "The accounting roll-forward", open: rollForward },
  gasb: { label: "GASB's discount rate", open: gasb },
});
