package dev.millrace.ops.web;

import static dev.millrace.ops.web.WebRelay.WEB;
import static dev.millrace.ops.web.WebRelay.publish;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import dev.millrace.schemas.event.Author;
import dev.millrace.schemas.event.Event;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class ThreadsIT {
    private final Author ada = Author.stranger();

    @Test
    void anyMemberLeadsToTheWholeTreeWithoutMentions() {
        Event root = ada.event(1, 1, "root");
        Event marked = ada.event(2, 1, "marked", "e|" + root.id() + "||root");
        Event positional = ada.event(3, 1, "positional", "e|" + root.id(), "e|" + marked.id());
        Event rootless = ada.event(4, 1, "rootless", "e|" + positional.id() + "||reply");
        Event orphan = ada.event(5, 1, "orphan", "e|" + root.id() + "||root", "e|" + "0".repeat(64) + "||reply");
        publish(root, marked, positional, rootless, orphan);
        publish(ada.event(6, 1, "mention", "e|" + root.id() + "||mention"), ada.event(7, 7, "+", "e|" + root.id()));
        assertThat(List.of(root, rootless, orphan))
                .map(ThreadsIT::outline)
                .containsOnly("root(marked(positional(rootless()))orphan?())");
    }

    @Test
    void repliesToAMissingRootStayTogether() {
        String missing = "e|" + ada.note("never sent").id() + "||root";
        Event first = ada.event(1, 1, "first", missing);
        publish(first, ada.event(2, 1, "second", missing));
        assertThat(outline(first)).isEqualTo("(first()second())");
    }

    @Test
    void commentsFollowAnArticleThroughItsEdits() {
        Event draft = ada.event(1, 30023, "draft", "d|weirs");
        String address = draft.address().orElseThrow().toString();
        Event comment = ada.event(2, 1111, "comment", "A|" + address, "a|" + address, "e|" + draft.id());
        Event answer = ada.event(3, 1111, "answer", "A|" + address, "e|" + comment.id());
        publish(ada.event(4, 30023, "edited", "d|weirs"), comment, answer);
        assertThat(outline(answer)).isEqualTo("edited(comment(answer()))");
    }

    @Test
    void aHugeThreadIsCutAndSaysSoButKeepsWhatSurroundsTheEvent() {
        Event root = ada.event(1, 1, "root");
        String tag = "e|" + root.id() + "||root";
        Event oldest = ada.event(2, 1, "oldest", tag);
        publish(root, oldest, ada.event(3, 1, "answer", tag, "e|" + oldest.id() + "||reply"));
        publish(IntStream.range(10, 1110)
                .mapToObj(i -> ada.event(i, 1, "", tag))
                .toList());
        JsonNode thread =
                WEB.get("/api/events/" + oldest.id() + "/thread").json().get("data");
        assertThat(thread.get("truncated").asBoolean()).isTrue();
        assertThat(thread.get("replies").findValues("id")).hasSize(1000);
        assertThat(outline(oldest)).startsWith("root(oldest(answer())");
    }

    private static String outline(Event member) {
        JsonNode thread =
                WEB.get("/api/events/" + member.id() + "/thread").json().get("data");
        return thread.at("/root/content").asText() + below(thread);
    }

    private static String below(JsonNode node) {
        return node.get("replies")
                .valueStream()
                .map(reply -> reply.at("/event/content").asText()
                        + (reply.get("orphan").asBoolean() ? "?" : "")
                        + below(reply))
                .collect(Collectors.joining("", "(", ")"));
    }
}
