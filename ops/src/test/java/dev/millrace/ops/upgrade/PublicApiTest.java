package dev.millrace.ops.upgrade;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;

/** Holds the code to the list that {@link PublicApi} printed for release 0.1.0 (commit c91e196). The list only grows. */
class PublicApiTest {
    private static final Map<String, List<String>> RELEASED = new TreeMap<>();
    private static final Map<String, Class<?>> OFFERED = PublicApi.types();

    @BeforeAll
    static void readTheList() throws IOException {
        for (String line : Files.readAllLines(Path.of("src/test/resources/dev/millrace/ops/upgrade/public-api.txt"))) {
            List<String> words = List.of(line.split(" "));
            RELEASED.put(words.get(0), words.subList(1, words.size()));
        }
        assertThat(RELEASED).containsKey("schemas.event.Event");
    }

    @Test
    void everyReleasedTypeIsStillOffered() {
        assertThat(RELEASED.keySet().stream().filter(name -> !OFFERED.containsKey(name)))
                .isEmpty();
    }

    @Test
    void everyReleasedMemberIsStillOffered() {
        assertThat(kept().flatMap(name -> {
                    Set<String> available = PublicApi.available(OFFERED.get(name));
                    return RELEASED.get(name).stream()
                            .filter(member -> !available.contains(member))
                            .map(member -> name + " " + member);
                }))
                .as("gone or changed; leave a @Deprecated forwarder")
                .isEmpty();
    }

    @Test
    void noReleasedTypeAsksMoreOfThoseWhoImplementIt() {
        assertThat(kept().flatMap(name -> PublicApi.abstractMethods(OFFERED.get(name)).stream()
                        .filter(method -> !RELEASED.get(name).contains(method))
                        .map(method -> name + " " + method)))
                .as("new abstract methods; give each a default")
                .isEmpty();
    }

    @Test
    void everyOtherPublicTopLevelTypeIsInternal() {
        assertThat(OFFERED.keySet().stream()
                        .filter(name ->
                                !name.startsWith("gateway.pages.templates.")) // Generated, with no room for a mark.
                        .filter(name -> OFFERED.get(name).getEnclosingClass() == null && !RELEASED.containsKey(name)))
                .as("mark these @Internal, or add them to the list and so offer them for good")
                .isEmpty();
    }

    private static Stream<String> kept() {
        return RELEASED.keySet().stream().filter(OFFERED::containsKey);
    }
}
