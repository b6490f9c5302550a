"""Makes a study of the protocol that is set up."""

from pathlib import Path

from PyQt6.QtCore import Qt, pyqtSignal
from PyQt6.QtWidgets import (
    QCheckBox,
    QDialog,
    QFileDialog,
    QFormLayout,
    QLineEdit,
    QSpinBox,
    QWidget,
)

from fnirs_bci.config.loading import Config
from fnirs_bci.errors import UserError
from fnirs_bci.gui.console.widgets import Notice, button, column, label, main_button, row
from fnirs_bci.study.folder import Study
from fnirs_bci.views.study import BLIND_LIMITS


class NewStudy(QDialog):
    created = pyqtSignal(object, arguments=["folder"])

    def __init__(self, config: Config, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("A new study")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self._config = config
        self.folder, self.problem = QLineEdit(str(Path("my-study").absolute())), Notice()
        self.participants, self.visits = QSpinBox(), QSpinBox()
        for box, most, usual in ((self.participants, 999, 20), (self.visits, 200, 3)):
            box.setRange(1, most)
            box.setValue(usual)
        self.sham = QCheckBox("Half of them get sham feedback, and the study is blind")
        self.make = main_button("Make the study", self._make)
        self.make.setDefault(True)
        form = QFormLayout()
        form.addRow("New folder", row((self.folder, 1), button("Inside…", self._browse)))
        form.addRow("Participants", self.participants)
        form.addRow("Visits of each", self.visits)
        form.addRow("Sham group", column(self.sham, label(BLIND_LIMITS, quiet=True)))
        about = f"The study locks the protocol '{config.core.paradigm}', as it is set up now."
        last = row(None, button("Cancel", self.reject), self.make)
        self.setLayout(column(label(about), form, self.problem, None, last))
        self.resize(640, 300)

    def _browse(self) -> None:
        if parent := QFileDialog.getExistingDirectory(self, "Where the study's folder is made"):
            self.folder.setText(str(Path(parent, Path(self.folder.text()).name)))

    def _make(self) -> None:
        folder = Path(self.folder.text().strip()).expanduser().absolute()
        counts = self.participants.value(), self.visits.value()
        try:
            Study.create(folder, self._config, *counts, has_sham=self.sham.isChecked())
        except UserError as error:
            self.problem.tell(str(error))
        else:
            self.created.emit(folder)
            self.accept()
