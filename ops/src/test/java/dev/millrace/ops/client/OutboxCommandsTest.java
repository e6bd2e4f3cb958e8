package dev.millrace.ops.client;

import static org.assertj.core.api.Assertions.assertThat;

import dev.millrace.ops.Cli;
import dev.millrace.ops.federation.ScriptedRelay;
import dev.millrace.schemas.event.Author;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.Nip19;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class OutboxCommandsTest {
    private final Author ann = Author.stranger();
    private final Author bob = Author.stranger();
    private final Author unlisted = Author.stranger();
    private final Event note = ann.note("from her own relay");
    private final Event mention = unlisted.note("to bob", "p|" + bob.pubkey());
    private final ScriptedRelay annWrites = new ScriptedRelay(note);
    private final ScriptedRelay bobReads = new ScriptedRelay(mention);
    private final ScriptedRelay unused = new ScriptedRelay();
    private final Event annsList =
            ann.event(2000, 10_002, "", "r|" + annWrites.url() + "|write", "r|" + unused.url() + "|read");
    private final ScriptedRelay lists = new ScriptedRelay(
            annsList,
            ann.event(1000, 10_002, "", "r|" + unused.url()),
            bob.event(2000, 10_002, "", "r|" + bobReads.url() + "|read", "r|" + unused.url() + "|write"));

    @TempDir
    Path folder;

    @AfterEach
    void stop() {
        Stream.of(annWrites, bobReads, unused, lists).forEach(ScriptedRelay::close);
    }

    private Cli.Result req(String flags) {
        return InProcess.run(new ReqCommand(), ("--outbox --ids-only " + flags + " " + lists.url()).split(" "));
    }

    private Cli.Result publish(Author author, String flags) throws IOException {
        Path key = Files.writeString(folder.resolve("key"), author.key().secretHex());
        return InProcess.run(
                new PublishCommand(),
                Stream.concat(
                                Stream.of("--outbox", "--key-file", key.toString(), lists.url()),
                                Stream.of(flags.split(" ")))
                        .toArray(String[]::new));
    }

    @Test
    void reqAsksTheWriteRelaysOfTheNewestGenuineList() {
        Event real = ann.event(3000, 10_002, "", "r|" + unused.url());
        lists.add(new Event(real.id(), real.pubkey(), 3000, 10_002, real.tags(), "", annsList.sig()));

        Cli.Result result = req("--allow-private -a " + ann.pubkey());

        assertThat(result.out().lines()).containsExactly(note.id());
        assertThat(unused.targetsAsked).isEmpty();
    }

    @Test
    void reqAsksTheReadRelaysOfTaggedKeys() {
        assertThat(req("--allow-private -p " + bob.pubkey()).out().lines()).containsExactly(mention.id());
        assertThat(req("--allow-private --count -p " + bob.pubkey()).out().lines())
                .containsExactly(bobReads.url() + " 1");
        assertThat(unused.targetsAsked).isEmpty();
    }

    @Test
    void theNamedRelaysStandInForAMissingList() throws IOException {
        lists.add(mention);

        Cli.Result asked = req("--allow-private -k 1 -a " + ann.pubkey() + "," + unlisted.pubkey());
        Cli.Result sent = publish(unlisted, "-c hello");

        assertThat(asked.out().lines()).containsExactlyInAnyOrder(note.id(), mention.id());
        assertThat(annWrites.received("REQ").toString()).doesNotContain(unlisted.pubkey());
        assertThat(sent.out()).endsWith(lists.url() + " ok\n");
        assertThat(asked.err().strip())
                .isEqualTo(sent.err().strip())
                .isEqualTo("no relay list was found for " + Nip19.npub(unlisted.pubkey()) + "; using the named relays");
    }

    @Test
    void aListedPrivateAddressIsRefusedUnlessItIsAlsoNamed() throws IOException {
        Stream.of(req("-a " + ann.pubkey()), req("--stream -a " + ann.pubkey()), publish(ann, "-c hello"))
                .forEach(result -> {
                    assertThat(result.out() + result.err()).contains("--allow-private would allow it");
                    assertThat(result.status()).isEqualTo(1);
                });
        assertThat(annWrites.targetsAsked).isEmpty();

        assertThat(req("-a " + ann.pubkey() + " " + annWrites.url()).out()).contains(note.id());
    }

    @Test
    void publishSendsTheEventAndThenTheListToTheAuthorsAndTheTaggedRelays() throws IOException {
        Cli.Result result = publish(ann, "--allow-private --min-ok 2 -c hello -t p=" + bob.pubkey());

        String id = result.out().substring(0, 64);
        assertThat(result.out().lines())
                .containsExactly(id + " " + annWrites.url() + " ok", id + " " + bobReads.url() + " ok");
        assertThat(result.status()).isZero();
        assertThat(annWrites.idsPublished()).containsExactly(id, annsList.id());
        assertThat(bobReads.idsPublished()).containsExactly(id, annsList.id());
        assertThat(lists.idsPublished()).isEmpty();
        assertThat(unused.targetsAsked).isEmpty();
    }

    @Test
    void publishKeepsAMuteListFromTheMutedAndAGroupsEventFromEveryone() throws IOException {
        Cli.Result group = publish(ann, "--allow-private -k 9 -t h=club");
        assertThat(group.err()).contains("not sent: a group's event");
        assertThat(group.status()).isEqualTo(1);
        assertThat(annWrites.targetsAsked).isEmpty();

        Cli.Result mutes = publish(ann, "--allow-private -k 10000 -t p=" + bob.pubkey());
        assertThat(mutes.status()).isZero();
        assertThat(bobReads.targetsAsked).isEmpty();
    }

    @Test
    void aNewListGoesToItsOwnRelaysAndWhereListsAreLookedUp() throws IOException {
        String id = publish(ann, "--allow-private -k 10002 -t r=" + bobReads.url())
                .out()
                .substring(0, 64);

        assertThat(bobReads.idsPublished()).containsExactly(id);
        assertThat(lists.idsPublished()).containsExactly(id);
    }

    @Test
    void aLookupThatFailsIsNotTakenForAMissingList() throws IOException {
        lists.on("REQ", (client, request) -> client.send("CLOSED", request.get(1), "error: busy"));

        Cli.Result result = publish(ann, "-c hello");

        assertThat(result.err()).contains("error: busy", "cannot look up relay lists");
        assertThat(result.status()).isEqualTo(1);
        assertThat(lists.idsPublished()).isEmpty();
    }

    @Test
    void saysWhatIsMissingFromTheCommand() {
        assertThat(req("-k 1").err()).contains("give -a or -p");
        assertThat(InProcess.run(new ReqCommand(), "--outbox").err()).contains("needs a relay");
        assertThat(InProcess.run(new ReqCommand(), "--allow-private").err()).contains("goes with --outbox");
    }
}
