package dev.millrace.ops.team;

import org.junit.jupiter.api.Nested;

/** One class, so that all of these run in one process and share {@link Team}'s relay. */
class TeamIT {
    @Nested
    class Tokens extends TokensChecks {}

    @Nested
    class SignOn extends SignOnChecks {}

    @Nested
    class Media extends MediaChecks {}

    @Nested
    class Workflows extends WorkflowChecks {}

    @Nested
    class Agents extends AgentChecks {}
}
