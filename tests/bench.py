"""A workspace with no window, whose jobs run one after another when it is asked to settle."""

from collections import deque

from translient_gui.model.errors import InputError
from translient_gui.review.saved.shelf import Shelf
from translient_gui.review.workspace.signals import Signal
from translient_gui.review.workspace.workspace import Workspace


class Runner:
    def __init__(self, jobs, supersede):
        self.jobs, self.supersede = jobs, supersede
        self.cancelled, self.busy_changed = Signal(), Signal()

    @property
    def busy(self):
        return any(job[0] is self for job in self.jobs)

    def submit(self, job, done, *, partial=None, failed=None, stage=""):
        if self.supersede:
            self.cancel()
        self.jobs.append((self, job, done, partial, failed))

    def cancel(self):
        for job in [job for job in self.jobs if job[0] is self]:
            self.jobs.remove(job)


class Task:
    def __init__(self, partial):
        self.publish = partial or self

    def __call__(self, *progress):
        pass

    check = __call__


class Bench(Workspace):
    """``folder`` holds one person's reviews."""

    def __init__(self, folder):
        self.jobs, self.sentences = deque(), []
        super().__init__(lambda quiet=False, supersede=True: Runner(self.jobs, supersede))
        self.shelf = Shelf(folder)
        self.said.connect(self.sentences.append)
        self.warned.connect(self.sentences.append)

    def settle(self):
        while self.jobs:
            _, job, done, partial, failed = self.jobs.popleft()
            try:
                answer = job(Task(partial))
            except InputError as error:
                if failed is None:
                    raise
                failed(str(error))
            else:
                done(answer)
        return self

    def open(self, subject, settings=None):
        self.searching.open(subject, settings)
        return self.settle()

    def open_queue(self, subjects):
        self.queue.open(subjects)
        return self.settle()

    def choose(self, row):
        self.listing.reveal(self.entry_of(row))
        return self.settle()

    def label(self, row, label, note=""):
        self.choose(row).marking.note([self.entry_of(row)], note)
        self.marking.label(label)
        return self.settle()

    def save(self, path):
        self.sharing.save(path)
        self.settle()
        return path

    def take_in(self, path):
        self.sharing.take_in([path], lambda question: None)
        return self.settle()
