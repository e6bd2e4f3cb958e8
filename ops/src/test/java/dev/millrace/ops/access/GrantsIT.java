package dev.millrace.ops.access;

import static dev.millrace.ops.access.GuardedRelay.OWNER;
import static dev.millrace.ops.access.GuardedRelay.RELAY;
import static dev.millrace.ops.access.GuardedRelay.WEB;
import static dev.millrace.ops.access.GuardedRelay.at;
import static dev.millrace.ops.access.GuardedRelay.manage;
import static dev.millrace.ops.access.GuardedRelay.manageAs;
import static dev.millrace.ops.access.GuardedRelay.reset;
import static dev.millrace.ops.access.GuardedRelay.stored;
import static org.assertj.core.api.Assertions.assertThat;

import dev.millrace.ops.moderation.Act;
import dev.millrace.schemas.access.Level;
import dev.millrace.schemas.event.Author;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.Json;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

class GrantsIT {
    private final Author helper = Author.stranger();
    private final String someone = Author.stranger().pubkey();

    @BeforeEach
    void open() {
        reset();
    }

    @Test
    void aListGivesThoseMethodsAndNoOtherPower() {
        Event note = stored(Author.stranger().note("stays"));
        manage("grantadmin", helper.pubkey(), List.of("banpubkey", "listbannedpubkeys"), "nights");

        assertThat(manageAs(helper, "banpubkey", someone).text()).isEqualTo("{\"result\":true}");
        assertThat(supported(helper)).containsExactly("banpubkey", "listbannedpubkeys");
        assertThat(error(helper, "unbanpubkey", someone)).startsWith("restricted: ");
        assertThat(WEB.signed(helper, "DELETE", "/api/events/" + note.id(), "").status())
                .isEqualTo(403);
        assertThat(RELAY.node().control().state().permissions().level(helper.pubkey()))
                .isEqualTo(Level.NONE);

        assertThat(manage("listadmins").toString())
                .contains(helper.pubkey() + "\",\"reason\":\"\",\"methods\":[\"banpubkey\",\"listbannedpubkeys\"]");
        List<Act> acts = new ArrayList<>();
        RELAY.node().moderation().audit().read(entry -> acts.add(entry.act()));
        assertThat(acts)
                .contains(new Act(
                        OWNER.pubkey(),
                        "grantadmin",
                        List.of(helper.pubkey(), "[\"banpubkey\",\"listbannedpubkeys\"]"),
                        "nights"));
    }

    @Test
    void aKeyWithAListCannotWidenItsRightsAndOnlyTheOwnerBansIt() {
        manage("grantadmin", helper.pubkey(), List.of("grantadmin", "allowpubkey", "allowreader"));

        for (String method : supported(helper)) {
            assertThat(error(helper, method, helper.pubkey())).startsWith("restricted: ");
        }
        assertThat(error(at(Level.ADMIN), "banpubkey", helper.pubkey())).contains("only the owner");
        manage("banpubkey", helper.pubkey());
        assertThat(manageAs(helper, "allowpubkey", someone).status()).isEqualTo(401);
    }

    @Test
    void aListNarrowsAnAdminAndAnEmptyOneLeavesNothing() {
        manage("grantadmin", helper.pubkey(), "[for now] she can banpubkey");
        manage("revokeadmin", helper.pubkey(), List.of("banevent"));
        assertThat(supported(helper)).contains("banpubkey").doesNotContain("banevent");

        manage("grantadmin", helper.pubkey(), List.of("listreaders"));
        assertThat(supported(helper)).containsExactly("listreaders");

        for (String method : List.of("grantadmin", "revokeadmin")) {
            manage("grantadmin", helper.pubkey());
            manage(method, helper.pubkey(), List.of());
            assertThat(manageAs(helper, "supportedmethods").status()).isEqualTo(401);
        }
    }

    @Test
    void whatMayHaveBeenMeantAsAListGrantsNothing() {
        for (Object methods : Arrays.asList(
                List.of("banpubky"),
                List.of(List.of("banevent")),
                Map.of("methods", List.of()),
                null,
                "banpubkey",
                "banpubkey,banevnt",
                "[banpubky]",
                "[\"banpubkey\"")) {
            assertThat(error(OWNER, "grantadmin", helper.pubkey(), methods))
                    .as("%s", methods)
                    .startsWith("invalid: ");
        }
        assertThat(manage("listadmins").toString()).doesNotContain(helper.pubkey());
    }

    @Test
    void aSecondSubjectIsNotTakenForAReason() {
        assertThat(List.of(
                        error(OWNER, "banpubkey", someone, helper.pubkey()),
                        error(OWNER, "allowpubkey", someone, List.of(1, 7)),
                        error(OWNER, "banevent", someone, helper.pubkey()),
                        error(OWNER, "disallowkind", 4244, 4245),
                        error(OWNER, "blockip", "192.0.2.1", "192.0.2.2"),
                        error(OWNER, "banpubkey", someone, "x".repeat(2001))))
                .allMatch(error -> error.startsWith("invalid: "));
    }

    private static List<String> supported(Author caller) {
        return Json.strings(manageAs(caller, "supportedmethods").json().path("result"));
    }

    private static String error(Author caller, String method, Object... parameters) {
        return manageAs(caller, method, parameters).json().path("error").asText();
    }
}
