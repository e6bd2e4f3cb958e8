package dev.millrace.ops.init;

import dev.millrace.ops.client.Arguments;
import dev.millrace.schemas.event.Json;
import dev.millrace.schemas.event.Refused;
import java.util.List;
import java.util.stream.Stream;

/** The kinds of relay that {@code init} has settings for. */
enum Preset {
    PUBLIC("A public relay: anyone reads and writes."),
    PERSONAL("A personal relay: you and the people whom you follow write, and anyone reads."),
    INVITE("An invite-only relay: only members read and write.");

    private final String summary;

    Preset(String summary) {
        this.summary = summary;
    }

    static final class Converter extends Arguments.Reading<Preset> {
        Converter() {
            super(word -> Stream.of(values())
                    .filter(preset -> preset.name().equalsIgnoreCase(word))
                    .findAny()
                    .orElseThrow(() -> Refused.invalid(Json.excerpt(word) + " is not public, personal or invite")));
        }
    }

    String summary() {
        return summary;
    }

    /**
     * Adds values that suit most clients on any relay, and commented examples of the settings that only the operator
     * knows.
     */
    static void fillCommon(SettingsDraft draft) {
        draft.suggest("relay.name", "My relay");
        draft.suggest("relay.owner", "npub1...");
        draft.suggest("relay.urls", List.of("wss://relay.example.com"));
        draft.put("protocol.style", "plain");
        draft.put("access.inbox_kinds", List.of(9735, 23194, 23195, 23196, 23197, 24133));
    }

    void fill(SettingsDraft draft) {
        switch (this) {
            case PUBLIC -> draft.put("access.mode", "open");
            case PERSONAL -> {
                draft.put("access.mode", "follows");
                draft.put("access.members_may_relay", true);
            }
            case INVITE -> {
                draft.put("access.mode", "managed");
                draft.put("access.read", "members");
            }
        }
    }
}
